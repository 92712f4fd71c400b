"""What the live page's server refuses, and what it sends."""

import asyncio
import hmac
import http.client
import json
import re
import socket
import time
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from hypothesis import given
from hypothesis import strategies as st
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.msg import Status

from swarm_core.data import Command
from swarm_core.errors import BadInput
from swarm_core.robots import robot_of
from swarm_core.scenarios import check_goal, load_settings
from swarm_tools._console import Console
from swarm_tools._live import _Verdict
from swarm_tools._view.controls import Controls
from swarm_tools._view.door import Door
from swarm_tools._view.health import Health
from swarm_tools._view.passes import LIFETIME, Passes
from swarm_tools._view.visit import parse_request
from swarm_tools._view.watch import Watch
from swarm_tools._view.words import Link, describe_command, explain, plain


def answer_to(link, target, headers=(), body=None):
    connection = http.client.HTTPConnection(urlsplit(link).netloc, timeout=30)
    connection.request("GET", target, body, dict(headers))
    return connection.getresponse()


def visit(link, use):
    async def run():
        origin = f"http://{urlsplit(link).netloc}"
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(link.replace("/?", "/live?"), origin=origin) as page,
        ):
            return await asyncio.wait_for(use(page), 120)

    return asyncio.run(run())


def test_bad_requests_are_refused_and_the_server_goes_on(ros):
    _, link = ros.view()
    place = urlsplit(link)
    assert place.hostname == "127.0.0.1"
    home = f"/?{place.query}"
    for target, headers, body, expected in [
        ("/", {}, None, 403),
        (home[:-1], {}, None, 403),
        ("/?token=%ff%00", {}, None, 403),
        (home, {"Host": f"rebound.example:{place.port}"}, None, 403),
        (home, {"Origin": "http://other.example"}, None, 403),
        (home, {"Origin": "null"}, None, 403),
        (f"/live?{place.query}", {}, None, 403),
        (f"/../../etc/passwd?{place.query}", {}, None, 404),
        (home + "a" * 9000, {}, None, 400),
        (home, {"Content-Length": str(10**10)}, b"x", 400),
        (f"/renew?issued=9999999999&nonce={'0' * 32}", {"Host": "rebound.example"}, None, 403),
        ("/renew?issued=%ff&nonce=", {}, None, 403),
        (home, {}, None, 200),
    ]:
        answer = answer_to(link, target, headers, body)
        assert answer.status == expected, (target, headers)
    assert "default-src 'none'" in answer.getheader("Content-Security-Policy")

    for text in (
        "x" * 5000,
        "[" * 4000,
        "{}",
        '{"do": "goal", "x": NaN, "y": 0, "yaw": 0}',
        '{"do": "_call"}',
    ):

        async def send(page, text=text):
            await page.send_str(text)
            return await page.receive()

        assert visit(link, send).type is aiohttp.WSMsgType.CLOSE
    with socket.create_connection((place.hostname, place.port), timeout=30) as idler:
        idler.sendall(b"GET / HT")
        assert idler.recv(100) == b""


def test_a_large_swarm_is_thinned_and_a_page_gets_only_the_frames_that_it_asks_for(ros):
    ros.start(
        "sim tracker controller", "large", {"robots.count": 25_000, "controller.rate": 10, "sensor.rate": 5}
    )
    _, link = ros.view()

    async def watch(page):
        header = {"pose_bytes": 0}
        while not header["pose_bytes"] or not header["status"]["count"]:
            await page.send_json({"do": "next"})
            frame = await page.receive_bytes()
            header = json.loads(frame[4 : 4 + int.from_bytes(frame[:4], "little")])
        await page.send_json({"do": "goal", "x": -5, "y": 1, "yaw": 0})
        assert "outside" in (await page.receive_json())["error"]
        await page.send_json({"do": "stop"})
        assert await page.receive_json() == {"did": "stop", "result": "Stopped."}
        return header, np.frombuffer(frame[-header["pose_bytes"] :], "<i2").reshape(-1, 3)

    header, poses = visit(link, watch)
    assert header["status"]["count"] == 25_000
    assert 5_000 <= len(poses) <= 10_000
    assert poses[:, :2].mean(axis=0) * header["scene"]["unit"] == pytest.approx(
        header["scene"]["mean"][:2], abs=0.5
    )


def test_a_ninth_page_is_told_why_it_waits_and_can_stop_meanwhile(ros):
    ros.start("controller")
    _, link = ros.view()

    async def waiting(page):
        await page.send_json({"do": "next"})
        frame = await page.receive_bytes()
        return json.loads(frame[4 : 4 + int.from_bytes(frame[:4], "little")])["waiting"]

    async def crowd():
        origin = f"http://{urlsplit(link).netloc}"
        async with aiohttp.ClientSession() as session:
            pages = [await session.ws_connect(link.replace("/?", "/live?"), origin=origin) for _ in range(9)]
            assert ["Close one" in await waiting(page) for page in pages] == [False] * 8 + [True]
            await pages[8].send_json({"do": "stop"})
            assert await pages[8].receive_json() == {"did": "stop", "result": "Stopped."}
            await pages[0].close()
            while await waiting(pages[8]):
                pass

    ros.status()
    asyncio.run(asyncio.wait_for(crowd(), 120))
    ros.stopped("stop service")


def unseal(key, nonce, answer):
    """The token, as the holder of a pass reads it; None if the answer is not for that holder."""

    def mac(*words):
        return hmac.digest(bytes.fromhex(key), " ".join(words).encode(), "sha256")

    if not answer or mac("tag", nonce, answer["salt"], answer["sealed"]).hex() != answer["tag"]:
        return None
    pad = mac("pad", nonce, answer["salt"])
    return bytes(a ^ b for a, b in zip(bytes.fromhex(answer["sealed"]), pad, strict=False)).decode()


def test_a_pass_holds_for_one_user_and_address_and_for_a_while(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    secret, nonce, token = tmp_path / "swarm/page.key", "5" * 32, Door("localhost").token
    first = Passes("here")
    issued, key = first.issue().values()

    def renewed(server, issued=issued):
        return unseal(key, nonce, server.seal(token, issued, nonce))

    assert secret.stat().st_mode & 0o777 == 0o600
    assert renewed(Passes("here")) == token
    assert len({first.seal(token, issued, nonce)["sealed"] for _ in range(5)} | {token.encode().hex()}) == 6
    assert renewed(Passes("another port")) is None
    assert renewed(Passes("here"), str(int(issued) + 1)) is None
    with monkeypatch.context() as later:
        later.setattr(time, "time", lambda: int(issued) + LIFETIME + 1)
        assert (renewed(first), renewed(Passes("here"))) == (token, None)
    secret.chmod(0o644)
    assert renewed(Passes("here")) is None
    Passes("here").issue()
    assert (renewed(Passes("here")), secret.stat().st_mode & 0o777) == (None, 0o600)

    monkeypatch.setenv("XDG_STATE_HOME", str(secret))  # no folder can be made there
    homeless = Passes("here")
    issued, key = homeless.issue().values()
    assert renewed(homeless, issued) == token
    assert "need the new link" in capsys.readouterr().err


def report(name, text="", **figures):
    values = [KeyValue(key=key, value=str(value)) for key, value in figures.items()]
    return DiagnosticArray(status=[DiagnosticStatus(name=f"/{name}", message=text, values=values)])


@pytest.mark.parametrize(
    ("driver", "lasted", "headline"),
    [
        (report("driver", linked=True, output="stop"), 9, "Stopped"),
        (report("driver", linked=True, output="none"), 9, "Disarmed"),
        (report("driver", linked=True, output="motion"), 0.1, "Stopping…"),
        (report("driver", linked=True, output="motion"), 0.9, "Stop NOT confirmed"),  # it was killed just now
        (report("driver", "unplugged", linked=False, output="stop"), 9, "No link to the robots"),
        (
            report("driver", "the driver was shut down", linked=True, output="stop"),
            9,
            "No link to the robots",
        ),
        (report("other/driver", linked=True, output="stop"), 9, "No link to the robots"),
    ],
)
def test_the_headline_says_stopped_only_with_the_drivers_word(driver, lasted, headline):
    health = Health("/")
    health.hear(driver)
    link = health.link(load_settings("differential", {"tracker.source": "poses", "driver.kind": "twist"}))
    assert explain("stopped", "stopped by the stop service", False, link, lasted)["headline"] == headline


@pytest.mark.parametrize("position", ["1", "1e999", "soon"])
@pytest.mark.parametrize(
    "stops", ["[[1e999, 1]]", "[[NaN, []]]", "{}", "3", "[[1]]", "[" * 9999], ids=range(6)
)
def test_whatever_a_player_says_can_be_shown(position, stops):
    health = Health("/")
    health.hear(report("player", position=position, length="nan", stops=stops))
    assert json.loads(json.dumps(health.replay(), allow_nan=False))["length"] is None


@pytest.mark.parametrize("world", ["", "maze", "dish"])
def test_a_refused_goal_has_no_internal_names(world):
    settings = load_settings("default", {"arena.world": world})
    refusals = set()
    for x, y in np.random.default_rng(0).uniform(-0.1, 2.5, (200, 2)):
        try:
            check_goal((x, y, 0.0), settings)
        except BadInput as error:
            refusals.add(plain(str(error)))
    assert refusals
    assert [text for text in refusals if re.search(r"[a-z][._][a-z]|\[", text)] == []


def test_a_goal_reached_in_part_is_no_success_on_the_page_or_the_terminal(capsys):
    status = Status(mode="hold", reason="reached in part: the yaw is given up\x1b[2J")
    words = explain(status.mode, status.reason, status.reached, Link(), 9)
    assert (words["headline"], words["tone"]) == ("Goal reached only in part", "partial")
    console = Console("", sim_time=False)
    verdict = _Verdict(console, 100.0, stay=False)
    console.on_status(Status(mode="\x1b]0;title\x07"))
    console.show()
    assert verdict.update(watched=False) is None
    console.on_status(status)
    console.on_status(status)
    assert verdict.update(watched=False) == 3
    output = capsys.readouterr().out
    assert (output.count("only in part"), "the yaw is given up" in output) == (1, True)
    assert "\x1b" not in output and "\x07" not in output


def test_a_port_in_use_is_named_before_anything_starts(swarm):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, output = swarm("view", "--port", taken.getsockname()[1])
    assert status == 2
    assert "choose another --host or --port" in output


@pytest.mark.parametrize(
    ("listens_on", "host", "admitted"),
    [
        ("127.0.0.1", "localhost:9000", True),  # through a tunnel
        ("127.0.0.1", "[::1]:8765", True),
        ("127.0.0.1", "192.0.2.7:8765", False),
        ("127.0.0.1", "localhost.example", False),
        ("127.0.0.1", "a.example@localhost", False),
        ("127.0.0.1", "", False),
        ("0.0.0.0", "192.0.2.7:8765", True),
        ("0.0.0.0", "rebound.example", False),
    ],
)
def test_the_names_that_the_server_goes_by(listens_on, host, admitted):
    door = Door(listens_on)
    assert (door.refusal(host, f"http://{host}", door.token, steering=True) == "") == admitted
    assert door.token != Door(listens_on).token


VALUES = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5) | st.lists(st.none())


@given(
    st.sampled_from(["goal", "steer", "arm", "x", []]),
    st.dictionaries(st.sampled_from(["x", "y", "yaw", "armed"]), VALUES),
)
def test_a_request_is_refused_or_holds_only_finite_numbers_and_flags(verb, fields):
    try:
        _, arguments = parse_request(json.dumps({"do": verb, **fields}))
    except ValueError:
        return
    assert arguments and np.isfinite(list(arguments.values())).all()


@pytest.mark.parametrize(
    ("scenario", "command", "words"),
    [
        ("default", Command.wrench(0.004, 1e-5), "4.0 mN, torque 10 µN m"),
        ("large", Command.compass(0.004, np.pi / 2), "towards 90°"),
        ("kilobot", Command.seek(np.pi), "walk towards 180°"),
        ("differential", Command.velocity(0.1, 0.5), "0.100 m/s"),
    ],
)
def test_commands_are_put_in_words(scenario, command, words):
    described = describe_command(command, robot_of(load_settings(scenario)), 0.0)
    assert words in described["text"]
    assert 0 < described["push"] <= 1


def test_an_unanswered_arming_is_not_repeated_after_disarming(ros):
    asked = []

    def serve(request, response):
        asked.append(request.data)
        response.success = True
        return response

    async def arm_and_disarm(controls):
        arming = asyncio.create_task(controls.arm(True))
        await asyncio.sleep(0)  # it has asked once, and no driver was there to answer
        ros.node.create_service(SetBool, "driver/arm", serve)
        disarming = asyncio.create_task(controls.arm(False))
        while not (arming.done() and disarming.done()):
            await asyncio.sleep(0)
            ros.executor.spin_once(timeout_sec=0.01)
        return arming.exception()

    assert asyncio.run(arm_and_disarm(Controls(ros.node, Watch(ros.node))))
    assert set(asked) == {False}


def test_a_stop_whose_answer_is_slow_is_not_repeated_after_resume(ros, monkeypatch):
    monkeypatch.setattr("swarm_tools._view.controls._PATIENCE", 0.6)
    asked = []

    def serve(request, response):
        asked.append(request)
        return response

    async def stop_and_resume(controls):  # no one spins meanwhile, so neither is answered
        return await asyncio.gather(controls.stop(), controls.resume(), return_exceptions=True)

    ros.node.create_service(Trigger, "stop", serve)
    controls = Controls(ros.node, Watch(ros.node))
    ros.until(controls._clients["stop"].service_is_ready)
    assert all(isinstance(error, BadInput) for error in asyncio.run(stop_and_resume(controls)))
    ros.call(Trigger, "stop")  # it queues behind the page's
    assert len(asked) == 2
