"""The live page in real Chromium, on real nodes."""

import hmac
import http.server
import json
import math
import signal
import threading
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseArray, PoseStamped, Twist
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image
from std_msgs.msg import String
from swarm_msgs.msg import Status

from support.live import OPEN_LOOP, SPREAD, is_zero, pose_array
from swarm_bags import BagWriter
from swarm_core.camera import simulated_calibration
from swarm_core.ros._shared import LATCHED
from swarm_core.ros.graph import replay_graph
from swarm_core.ros.messages import fill_image
from swarm_core.scenarios import load_settings
from swarm_core.world import world_of
from swarm_sim._sensors.camera import Camera
from swarm_tracker.camera._training import has_training, read_training

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
GOAL_GREEN = [0x2B, 0x93, 0x48, 255]


@pytest.fixture
def page(ros, browser, tmp_path, monkeypatch):
    from support.page import Page

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return Page(ros, browser)


def show(ros, page):
    process, link = ros.view()
    page.browser.get(link)
    ros.until(page.is_live)
    return process, link


def test_a_click_sends_the_swarm_and_space_stops_it(ros, page):
    ros.command_line("up", "--set", "robots.count=2", "--set", "task.packing=1000", "--port", 0)
    page.browser.get(ros.link())
    ros.until(page.is_live)
    page.point(0.4, 0.6).click().perform()
    status = ros.status(lambda status: math.dist(status.goal[:2], (0.4, 0.6)) < 0.01 and status.reached)
    assert math.dist(status.mean[:2], (0.4, 0.6)) < 0.03
    page.says("headline", "Goal reached")
    assert page.colour_at(*status.goal[:2].tolist()) == pytest.approx(GOAL_GREEN, abs=5)
    for name in ("sim", "tracker", "controller"):
        page.says("nodes", name)

    page.point(0.7, 0.3).click_and_hold().move_by_offset(0, -80).release().perform()
    status = ros.status(lambda status: status.goal[0] > 0.6)
    assert status.goal.tolist() == pytest.approx([0.7, 0.3, math.pi / 2], abs=0.02)
    page["resume"].click()  # the focus is now on the one button that Space must not press
    page.says("answer", "Resumed.")
    page.keys().send_keys(" ").perform()
    ros.stopped("stop service")
    page.says("advice", "press Resume")
    page.says("answer", "Stopped.")
    page.keys().send_keys("w").perform()
    page.says("answer", "press Resume before you steer")
    status = ros.status()
    assert (status.mode, status.goal[0]) == ("stopped", pytest.approx(0.7, abs=0.02))
    page["resume"].click()
    ros.driving()
    page["stop"].click()
    ros.stopped("stop service")

    page.point(0.005, 0.5).click().perform()
    page.says("answer", "Goal refused: that place")
    assert "failed" in page["answer"].get_attribute("class")
    assert "arena.size" not in page["answer"].text

    page["resume"].click()
    ros.status(lambda status: status.mode != "stopped")
    page["tuning"].click()
    field = ros.until(lambda: page.browser.find_elements("name", "controller.pace"))[0]
    field.send_keys("\ue009a\ue000", "7\n")
    page.says("answer", "pace")
    assert "failed" in page["answer"].get_attribute("class")
    ros.until(lambda: field.get_attribute("value") == str(load_settings("default").controller.pace))
    field.send_keys("\ue009a\ue000", " 0.25\n")
    page.says("answer", "0.25")
    (value,) = ros.call(GetParameters, "controller/get_parameters", names=["controller.pace"]).values
    assert value.double_value == 0.25
    assert "stop service" not in ros.status().reason, "the space was only typed"
    elsewhere = [Parameter("controller.pace", value=0.5).to_parameter_msg()]
    ros.call(SetParameters, "controller/set_parameters", parameters=elsewhere)
    ros.until(lambda: field.get_attribute("value") == "0.5")
    field.send_keys("\ue00c")  # Escape
    ros.stopped("stop service")
    assert page.browser.get_log("browser") == []


@pytest.mark.campaign
def test_keys_steer_only_while_they_are_held_and_the_page_is_there(ros, page):
    ros.start("sim tracker controller", changes={"robots.count": 1})
    twists = ros.listen(Twist, "teleop")
    show(ros, page)
    for lose in (
        page.keys().key_up("w").perform,
        lambda: page.browser.execute_script("dispatchEvent(new Event('blur'))"),
        lambda: page.browser.get("about:blank"),
    ):
        page.keys().key_up("w").key_down("w").perform()
        ros.status(lambda status: status.mode == "teleop")
        ros.until(lambda: twists and twists[-1].linear.x > 0)
        lose()
        ros.until(lambda: twists[-1] == Twist())
        ros.status(lambda status: status.mode == "idle")
        ros.next(ros.commands, is_zero)


@pytest.mark.campaign
def test_arming_needs_a_confirmation_and_old_data_show_as_old(ros, page):
    changes = {**OPEN_LOOP, "tracker.source": "poses", "driver.kind": "twist", "robots.count": 4}
    supervisor = ros.start("tracker controller driver", "differential", {**changes, "arena.size": [1, 1]})
    ros.listen(Twist, "cmd_vel")
    poses = ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD, ros.stamp()))
    health = DiagnosticArray(status=[DiagnosticStatus(name=f"{ros.namespace}/<i>", message=MARKUP)])
    ros.repeat(DiagnosticArray, "/diagnostics", lambda: health, 2, 10)
    server, _ = show(ros, page)
    page.says("nodes", f"<i> {MARKUP}")
    assert not page.browser.find_elements("css selector", "#nodes img, #nodes i")

    page.says("advice", "press Arm")
    page.says("armed", "disarmed")
    page["resume"].click()
    page.says("state", "Resume NOT confirmed\nthe driver is disarmed; press Arm")
    page["arm"].click()
    page["cancel"].click()
    page["arm"].click()
    assert ros.status(lambda status: "disarmed" in status.reason)
    page["confirm"].click()
    page.says("armed", "robots can move")
    page["arm"].click()
    ros.stopped("disarmed")

    poses.cancel()
    page.says("staleness", "No poses")
    poses.reset()
    ros.until(page.is_live)
    for process, words in (
        (supervisor.processes["controller"], "has been silent"),
        (server, "No connection"),
    ):
        process.send_signal(signal.SIGSTOP)
        try:
            page.says("staleness", words)
            assert page["headline"].text == "No live data"
        finally:
            process.send_signal(signal.SIGCONT)
        ros.until(page.is_live)
    page.script("link.socket.close()")
    ros.until(lambda: page.script("return link.open"))

    server.send_signal(signal.SIGSTOP)
    try:
        page["stop"].click()
        page.says("headline", "Stop NOT confirmed")
    finally:
        server.send_signal(signal.SIGCONT)
    ros.until(lambda: page["headline"].text == "Stopped")
    supervisor.end(["driver"], signal.SIGKILL)
    page["stop"].click()
    page.says("state", "Stop NOT confirmed\nthe driver does not answer")
    assert "Stopped" not in page["answer"].text
    page.browser.refresh()
    page.says("state", "No link to the robots\nthe driver is not running")


class Squatter(http.server.BaseHTTPRequestHandler):
    """Takes the port between two runs, notes what it is sent, and claims to be the server."""

    def do_GET(self):
        self.server.heard.append(f"{self.path} {self.headers}")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b'{"salt": "00", "sealed": "4141", "tag": "00"}')

    def log_message(self, *_):
        pass


@pytest.mark.campaign
def test_an_open_page_follows_a_restart_and_tells_a_stranger_nothing(ros, page):
    changes = {"robots.count": 1, "goal": [0.5, 0.5]}
    first = ros.start("sim tracker controller", changes={**changes, "controller.pace": 0.25})
    server, link = show(ros, page)
    port = urlsplit(link).port
    page["tuning"].click()
    pace = "return document.querySelector(\"[name='controller.pace']\")?.value"
    ros.until(lambda: page.script(pace) == "0.25")
    first.close()
    restarted = time.time()
    ros.start("sim tracker controller", changes={**changes, "controller.pace": 0.5})
    ros.until(lambda: page.script(pace) == "0.5" and page.script("return samples.length"))
    assert page.script("return samples[0].time") > restarted

    server.terminate()
    assert server.wait() == 0
    page["stop"].click()
    page.says("state", "has NOT reached the robots")
    with http.server.HTTPServer(("127.0.0.1", port), Squatter) as squatter:
        squatter.heard = []
        threading.Thread(target=squatter.serve_forever, args=(0.02,)).start()
        try:
            page.says("staleness", "Open the link")
        finally:
            squatter.shutdown()
    assert all(request.startswith("/renew?") and "token" not in request for request in squatter.heard)
    assert page.script("return [localStorage.length, sessionStorage.length, document.cookie]") == [0, 0, ""]
    _, new_link = ros.view("--port", port)
    ros.stopped("stop service")
    ros.until(lambda: page["headline"].text == "Stopped")
    assert link != new_link == page.browser.current_url

    key, texts = bytes(range(32)), ["x" * length for length in range(200)]
    digests = page.script("return arguments[1].map((text) => hmac(arguments[0], text))", list(key), texts)
    assert digests == [list(hmac.digest(key, text.encode(), "sha256")) for text in texts]


@pytest.mark.campaign
def test_a_replay_shows_its_position_its_stops_and_its_end_and_takes_no_goals(ros, page, tmp_path):
    stop = Status(mode="stopped", reason="stopped by the stop service; resume it", goal=[math.nan] * 3)
    writer = BagWriter(tmp_path / "bag", "mcap")
    poses, statuses = writer.add_topic("/poses", PoseArray), writer.add_topic("/status", Status)
    for tick in range(41):
        stamp = 10**18 + tick * 50_000_000
        status = stop if tick >= 20 else Status(mode="idle", goal=[math.nan] * 3)
        writer.write(poses, stamp, serialize_message(pose_array(SPREAD)))
        writer.write(statuses, stamp, serialize_message(status))
    writer.close()
    ros.namespace += "/replay"
    goals, twists = ros.listen(PoseStamped, "replay/goal_pose"), ros.listen(Twist, "replay/teleop")
    replayed = ros.listen(Status, "replay/status")
    supervisor = ros.start("", "testbed", {"robots.count": 4, "tracker.topic": "/poses"}, sim_time=True)
    supervisor.start(replay_graph(str(tmp_path / "bag"), 1.0, loop=True)[:3])
    show(ros, page)
    page.says("position", "of 2.0 s")
    assert not page["stop"].is_displayed() and not page["pad"].is_displayed()
    page.point(0.5, 0.5).click().perform()
    page.says("answer", "Goal refused: this is a replay")
    page.script('link.send({do: "goal", x: 0.5, y: 0.5, yaw: 0})')
    page.says("answer", "takes no goals")
    page.keys().send_keys("w").perform()
    page.says("answer", "Not steered: this is a replay")
    page.says("headline", "Replay: stopped in the recording")
    ros.next(replayed, lambda status: "stop service" in status.reason)
    ros.next(replayed, lambda status: status.mode == "idle")
    supervisor.end(["player", "tracker"])
    player, tracker, *_ = replay_graph(str(tmp_path / "bag"), 4.0, loop=False)
    supervisor.start([player])  # it waits for the tracker, or it could end before DDS has introduced it
    page.says("nodes", "player starting")
    supervisor.start([tracker])
    page.says("headline", "Replay: ended")
    page.says("position", "2.0 s of 2.0 s")
    assert page["stops"].text == "1.0 s someone asked for a stop"
    assert (goals, twists) == ([], [])


@pytest.mark.campaign
def test_clicks_in_the_cameras_picture_teach_the_detector(ros, page, tmp_path):
    rendered = {"tracker.detector": "discs", "robots.count": 4, "robots.sensing": "compass"}
    settings = load_settings("camera", {**rendered, "sim.image_size": [640, 480]})
    calibration, frame = (
        simulated_calibration(settings),
        Camera(settings, np.random.default_rng(0)).render(0, SPREAD),
    )
    (tmp_path / "table.yaml").write_text(calibration.text())
    ros.repeat(Image, "image_raw", lambda: fill_image(Image(), frame), 3, qos=1)
    camera = {"tracker.source": "camera", "tracker.calibration": tmp_path / "table.yaml", "sensor.rate": 3}
    ros.start("tracker controller", "testbed", {**rendered, **camera, "sensor.position_noise": 0})
    show(ros, page)
    ros.until(page["teach"].is_displayed)
    page["teach"].click()
    robots, size = calibration.to_pixels(SPREAD[:3, :2]), page["camera"].size
    for offset in [*(robots / (640, 480) - 0.5) * (size["width"], size["height"]), (0, 0)]:
        page.keys().move_to_element_with_offset(page["camera"], *offset).click().perform()
    page["unmark"].click()
    page["learn"].click()
    page.says("taught", "4 robots are found")
    assert read_training(tmp_path / "table.lesson").centres == pytest.approx(robots, abs=2.5)
    ros.status(lambda status: status.count == 4)
    page["teach"].click()
    page["empty"].click()
    ros.until(lambda: "failed" in page["taught"].get_attribute("class"))
    page["teach"].click()
    page["unteach"].click()
    ros.until(lambda: page["taught"].text not in ("", "Undoing…"))
    assert not page["taught"].get_attribute("class")
    assert not has_training(tmp_path / "table.lesson")


@pytest.mark.campaign
def test_a_phone_shows_the_arena_with_the_pad_scrolls_by_swiping_and_strangers_are_refused(ros, page):
    ros.start("sim tracker controller", "camera", {"sensor.rate": 5})
    goals = ros.listen(PoseStamped, "goal_pose")
    _, link = show(ros, page)
    for width, height in ((740, 340), (320, 520), (360, 740)):
        page.as_phone(width, height)
        ros.until(lambda width=width: page.script("return innerWidth") == width)
        assert page.script("return document.documentElement.scrollWidth") <= width
        assert all(page.box(name)["bottom"] <= height for name in ("arena", "pad", "stop"))
    ros.until(page["camera"].is_displayed)
    page.touch("Start", 0.3, 0.3)
    ros.until(lambda: page.script("return goals.draft"))
    page.touch("Move", 0.3, 0.6)
    page.touch("End")
    ros.status(lambda status: status.goal.tolist() == pytest.approx([0.3, 0.3, math.pi / 2], abs=0.02))
    page.script("GoalTool.HOLD = 1e9")  # however slow this machine is, the next finger has not rested
    for x, y in ((0.8, 0.2), (0.2, 0.8)):  # one swipe that has nowhere to scroll, and one that has
        page.touch("Start", 0.2, 0.2)
        page.touch("Move", (0.2 + x) / 2, (0.2 + y) / 2)
        page.touch("Move", x, y)
        page.touch("End")
    ros.until(lambda: page.script("return scrollY") > 0)
    assert len(goals) == 1
    page.browser.execute_script("scrollTo(0, 1e6)")
    assert (
        0
        <= page.browser.execute_script("return arguments[0].getBoundingClientRect().top", page["stop"])
        < 700
    )

    knock = """const [address, done] = arguments;
        const socket = new WebSocket(address);
        socket.onopen = () => done("open");
        socket.onerror = () => done("refused");"""
    address = link.replace("http", "ws").replace("/?", "/live?")
    page.browser.get(link.partition("?")[0])
    assert "token is missing" in page.browser.page_source
    assert page.browser.execute_async_script(knock, address) == "open"
    assert page.browser.execute_async_script(knock, address.partition("?")[0]) == "refused"
    page.browser.get(link.partition("?")[0].replace("127.0.0.1", "localhost"))  # another origin
    assert page.browser.execute_async_script(knock, address) == "refused"


@pytest.mark.campaign
def test_a_path_is_drawn_and_followed(ros, page):
    ros.start("sim tracker controller", changes={"robots.count": 2, "task.packing": 1000})
    show(ros, page)
    page.choose("path")
    page.point(0.3, 0.6).click_and_hold().move_by_offset(100, 0).move_by_offset(100, 0).release().perform()
    page.says("answer", "Task: follow.")
    (line,) = ros.until(lambda: page.script("return outlines"))
    assert line[0] == pytest.approx([0.3, 0.6], abs=0.01)
    ros.until(lambda: any(status.mode == "follow" for status in ros.statuses))
    assert ros.status(lambda status: status.reached).mean[1] == pytest.approx(0.6, abs=0.03)


@pytest.mark.campaign
def test_an_objects_goal_and_a_shape_are_dragged(ros, page):
    shape = [[-0.1, -0.03], [0.1, -0.03], [0.1, 0.03], [-0.1, 0.03]]
    bar = {"shape": shape, "pose": [0.4, 0.5], "mass": 9, "floor_friction": 9}
    world = json.dumps({"outline": [[0, 0], [1, 0], [1, 1], [0, 1]], "object": bar})
    descriptions = ros.listen(String, "task_description", LATCHED)
    ros.start("sim tracker controller", changes={"robots.model": "omni", "arena.world": world})
    show(ros, page)
    ros.until(lambda: page.colour_at(0.4, 0.5)[0] > 150)
    side = page["arena"].size["width"]
    page.choose("objects")
    page.point(0.49, 0.5).click_and_hold().move_by_offset(0.2 * side, -0.2 * side).release().perform()
    page.says("answer", "Task: arrange.")
    x, y, yaw = ros.until(lambda: descriptions and json.loads(descriptions[-1].data).get("poses"))["object"]
    assert (x + 0.09 * math.cos(yaw), y + 0.09 * math.sin(yaw), yaw) == pytest.approx(
        (0.69, 0.7, 0.6), abs=0.03
    )
    page.says("estimates", "object: mass")
    assert page.script("return samples.at(-1).error") == pytest.approx(math.hypot(x - 0.4, y - 0.5), abs=0.03)
    page.choose("shape")
    page.point(0.5, 0.3).click_and_hold().move_by_offset(0.2 * side, 0).release().perform()
    page.says("answer", "Task: shape.")
    covariance = ros.until(lambda: descriptions and json.loads(descriptions[-1].data).get("covariance"))
    assert covariance[0][0] == pytest.approx(0.01, rel=0.1)


@pytest.mark.campaign
def test_a_circle_is_dragged_and_rollers_are_delivered(ros, page):
    ros.start("sim tracker controller", "vessels", {"robots.count": 20})
    descriptions = ros.listen(String, "task_description", LATCHED)
    show(ros, page)
    settings = load_settings("vessels")
    world = world_of(settings)
    side, width = page["arena"].size["width"], world.size[0]
    page.choose("deliver")
    goal = np.subtract(settings.goal[:2], [world.low.real, world.low.imag]) / world.size
    page.point(*goal).click_and_hold().move_by_offset(0.1 * side, 0).release().perform()
    page.says("answer", "Task: deliver.")
    task = ros.until(
        lambda: descriptions and (task := json.loads(descriptions[-1].data))["share"] == 1 and task
    )
    assert task["radius"] == pytest.approx(0.1 * width, rel=0.15)
    assert task["goal"][:2] == pytest.approx(settings.goal[:2], abs=0.01 * width)
    ros.status(lambda status: status.reached, 200)
