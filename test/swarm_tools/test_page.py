"""The live page in real Chromium, on real nodes."""

import math
import signal
from urllib.parse import urlsplit

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseArray, Twist
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Image

from support.live import OPEN_LOOP, SPREAD, is_zero, pose_array
from swarm_core.camera import simulated_calibration
from swarm_core.ros.messages import fill_image
from swarm_core.scenarios import load_settings
from swarm_sim._sensors.camera import Camera
from swarm_tracker.camera._lesson import read_lesson

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
GOAL_GREEN = [0x2B, 0x93, 0x48, 255]


@pytest.fixture
def page(ros, browser):
    from support.page import Page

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
    page.keys().send_keys(" ").perform()
    ros.stopped("stop service")
    page.says("advice", "press Resume")
    assert ros.status().mode == "stopped"
    page["resume"].click()
    ros.driving()
    page["stop"].click()
    ros.stopped("stop service")

    page["tuning"].click()
    field = ros.until(lambda: page.browser.find_elements("name", "controller.pace"))[0]
    field.send_keys("\ue009a\ue000", "7\n")
    page.says("answer", "pace")
    assert "failed" in page["answer"].get_attribute("class")
    field.send_keys("\ue009a\ue000", "0.25\n")
    page.says("answer", "is now 0.25")
    (value,) = ros.call(GetParameters, "controller/get_parameters", names=["controller.pace"]).values
    assert value.double_value == 0.25
    assert page.browser.get_log("browser") == []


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


def test_arming_needs_a_confirmation_and_old_data_show_as_old(ros, page):
    changes = {**OPEN_LOOP, "tracker.source": "poses", "driver.kind": "twist", "robots.count": 4}
    supervisor = ros.start("tracker controller driver", "differential", {**changes, "arena.size": [1, 1]})
    ros.listen(Twist, "cmd_vel")
    poses = ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD, ros.stamp()))
    health = DiagnosticArray(status=[DiagnosticStatus(name=f"{ros.namespace}/<i>", message=MARKUP)])
    ros.repeat(DiagnosticArray, "/diagnostics", lambda: health, 2, 10)
    server, link = show(ros, page)
    page.says("nodes", f"<i> {MARKUP}")
    assert not page.browser.find_elements("css selector", "#nodes img, #nodes i")

    page.says("advice", "press Arm")
    page.says("armed", "disarmed")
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
    page.browser.execute_script("socket.close()")
    ros.until(lambda: page.browser.execute_script("return socket.readyState === WebSocket.OPEN"))
    server.terminate()
    assert server.wait() == 0
    page["stop"].click()
    page.says("answer", "has NOT reached the robots")
    ros.view("--port", urlsplit(link).port)
    page.says("staleness", "Open the link")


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
    for offset in (robots / (640, 480) - 0.5) * (size["width"], size["height"]):
        page.keys().move_to_element_with_offset(page["camera"], *offset).click().perform()
    page["learn"].click()
    page.says("taught", "4 robots are found")
    assert read_lesson(tmp_path / "table.lesson").centres == pytest.approx(robots, abs=2.5)
    ros.status(lambda status: status.count == 4)


def test_a_phone_shows_the_camera_and_strangers_are_refused(ros, page):
    ros.start("sim tracker controller", "camera", {"sensor.rate": 5})
    metrics = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    _, link = show(ros, page)
    ros.until(page["camera"].is_displayed)
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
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
