"""Laws, robots, sources and detectors from outside, without processes."""

import csv
import math
import re

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from scipy.integrate import solve_ivp
from std_msgs.msg import String

from support.bags import foreign_bag, make
from support.live import SPREAD, pose_array
from support.theirs import HOMING, LOOSE, sets, write
from swarm_bags import BagWriter
from swarm_core.scenarios import load_settings, scenario_text
from swarm_py import BadInput, Command, Law, Swarm, load, sweep
from swarm_py.runs import Loop, simulate
from swarm_py.sweeps import plan
from swarm_tracker.sources import Reader


@pytest.mark.stock
def test_a_law_in_a_file_runs_from_any_folder_and_its_run_repeats_from_another(swarm, tmp_path, monkeypatch):
    write(tmp_path, HOMING)
    monkeypatch.chdir(tmp_path)
    changes = {**LOOSE, "controller.law": "mine.py:Homing", "law.gain": 0.04}
    assert swarm("run", *sets(changes), "--out", "run")[0] == 0
    monkeypatch.chdir("/")
    again = simulate(load_settings(tmp_path / "run/settings.yaml"))
    assert (again["law"], again["effort"]) == ("Homing", load(tmp_path / "run").summary["effort"])
    assert (
        simulate(load_settings(tmp_path / "run/settings.yaml", {"law.gain": 0.05}))["effort"]
        != again["effort"]
    )
    assert load_settings(tmp_path / "run/settings.yaml", {"controller.law": "pd"}).own == {}


@pytest.mark.parametrize("reference", ["mine.py:Homing", "lab_laws:Homing", "homing"])
def test_a_scenario_names_a_file_beside_it_a_module_or_an_entry_point(reference, tmp_path, monkeypatch):
    write(tmp_path, HOMING)
    write(tmp_path, HOMING, "lab_laws.py")
    (tmp_path / "lab-1.dist-info").mkdir()
    (tmp_path / "lab-1.dist-info/METADATA").write_text("Name: lab\nVersion: 1\n")
    (tmp_path / "lab-1.dist-info/entry_points.txt").write_text("[swarm_py.laws]\nhoming = lab_laws:Homing\n")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "s.yaml").write_text(f"controller: {{law: '{reference}'}}\nlaw: {{gain: 4e-2}}")
    settings = load_settings(tmp_path / "s.yaml", LOOSE)
    assert (settings.own, simulate(settings)["reached"]) == ({"law.gain": 0.04}, True)


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        (HOMING, {"law.gain": 2}, "law.gain is 2, above the most allowed, 1 N/m"),
        (HOMING, {"law.gain": "0,5"}, "decimal comma"),
        (HOMING, {"law.gian": 1}, "did you mean 'law.gain'"),
        (HOMING, {"controller.law": "mine.py:Roaming"}, "mine.py has no 'Roaming'; it defines Homing"),
        (HOMING, {"controller.law": "yours.py:Homing"}, "yours.py: No such file"),
        (HOMING, {"controller.law": "mine.py"}, "FILE.py:Class"),
        (HOMING, {"controller.law": "no_such.module:Homing"}, "no module no_such.module"),
        ("class Homing: pass", {}, "must be a subclass of swarm_py.Law"),
        ("class Homing(Law): pass", {}, "must define command"),
        ("class Homing(Law:", {}, "mine.py, line 4: SyntaxError"),
        ("import no_such_library", {}, "mine.py, line 4, in <module>: ModuleNotFoundError"),
        ("sys.exit(0)", {}, "mine.py, line 4, in <module>: SystemExit"),
        (HOMING + "    def __init__(self): 1 / 0", {}, "mine.py, line 10, in __init__: ZeroDivisionError"),
        (HOMING + "    kinds = (Kind.FORCE,)", {}, "needs robots.model omni, not hovercraft"),
        (HOMING + "    mode = setting('a')", {}, "Law needs the name mode for itself"),
    ],
)
def test_a_law_that_cannot_start_is_refused_by_name(text, changes, words, swarm, tmp_path, monkeypatch):
    write(tmp_path, text)
    monkeypatch.chdir(tmp_path)
    status, output = swarm("run", *sets({"controller.law": "mine.py:Homing", **changes}), "--out", "run")
    assert (status, words in output, (tmp_path / "run").exists()) == (2, True, False), output


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 1 / 0", "line 8, in command: ZeroDivisionError: division by zero"),
        ("sys.exit(3)", "line 8, in command: SystemExit: 3"),
        ("return np.linalg.inv(np.zeros((2, 2)))", "line 8, in command: LinAlgError"),
        ("return Command.wrench(math.nan)", "line 8, in command: ValueError: the command is non-finite"),
        ("return Command(Kind.WRENCH, math.inf)", "line 5, in command: the command is non-finite"),
        ("return Command(Kind.WRENCH, 'a')", "line 5, in command: the command holds something"),
        ("pass", "line 5, in command: None is not a Command"),
        ("return Command.velocity(1)", "line 5, in command: these robots"),
    ],
)
def test_a_law_that_fails_stops_the_robots_with_its_file_and_line(body, words, tmp_path):
    law = f"""
        class Mine(Law):
            def command(self, state, goal):
                if state.time < 0.5:
                    return Command.wrench(1e6, 1e-4)
                {body}
    """
    loop, sent = Loop(load_settings("default", {"controller.law": f"{write(tmp_path, law)}:Mine"})), []
    while not loop.finished:
        loop.step()
        sent.append(loop.controller.command)
    assert (set(sent[:50]), set(sent[50:])) == ({Command.wrench(0.02 - 1e-4 / 0.02, 1e-4)}, {Command.stop()})
    assert (loop.controller.mode, loop.time) == ("stopped", pytest.approx(1.5))
    assert loop.controller.reason.startswith(f"{tmp_path / 'mine.py'}, {words}")


def test_the_terminal_and_a_sweep_give_a_failing_laws_line(swarm, tmp_path):
    changes = sets(
        {**LOOSE, "controller.law": f"{write(tmp_path, HOMING.replace('0.06', 'damping'))}:Homing"}
    )
    for command in (["run"], ["sweep", "--seeds", 1]):
        status, output = swarm(*command, *changes, "--out", tmp_path / command[0])
        assert (status, "mine.py, line 8, in command: NameError" in output) == (1, True), output


def test_a_law_restarts_after_a_stop_and_cannot_spoil_what_it_is_given():
    class Vandal(Law):
        def __init__(self):
            self.restarts = 0

        def restart(self):
            self.restarts += 1

        def command(self, state, goal):
            assert goal.tolist() == [0.5, 0.5, 0] and state.pose.any()
            goal[:] = state.pose[:] = 0
            self.mode = "stopped"
            return Command.wrench(0.001)

    with Swarm.simulate("default", {"controller.law": Vandal}) as swarm:
        for _ in range(2):
            assert swarm.move_to(0.5, 0.5, timeout=0.2).reason.endswith("the mode is move")
            swarm.step()
        assert swarm._link.loop.controller.law.restarts == 2


def test_a_law_that_claims_to_hold_is_still_watched():
    class Liar(Law):
        mode = "hold"

        def command(self, state, goal):
            return Command.wrench(0.01)

    loop = Loop(load_settings("default", {"controller.law": Liar, "duration": 15, "goal": [0.2, 0.8]}))
    loop.simulator.receive = lambda _: None
    while not loop.finished:
        loop.step()
    assert "do not respond" in loop.controller.reason


def test_own_settings_are_swept_and_an_edit_is_noticed(swarm, tmp_path):
    law = f"{write(tmp_path, HOMING)}:Homing"
    grid = ("--grid", f"controller.law=pd,{law}", "--grid", "law.gain=0.03,0.06", "--jobs", 1)
    assert swarm("sweep", *grid, *sets(LOOSE), "--seeds", 1, "--out", tmp_path)[0] == 0
    efforts = [row["effort"] for row in csv.DictReader((tmp_path / "results.csv").read_text().splitlines())]
    assert efforts[0] == efforts[1] and len(set(efforts)) == 3

    def stored_as():
        return plan({}, {**LOOSE, "controller.law": law, "law.gain": 0.03}, {}, 1)[0].file(tmp_path)

    assert stored_as().exists()
    write(tmp_path, HOMING.replace("0.06", "0.1"))
    assert not stored_as().exists()
    with pytest.raises(BadInput, match=r"did you mean 'law\.gain'"):
        sweep({"law.gian": [1]}, 1, changes={"controller.law": law})


def test_a_law_from_a_notebook_can_be_swept():
    cell = {"__name__": "a_notebook"}
    exec(f"from swarm_py import *\n{HOMING}", cell)
    rows = sweep(
        {"law.gain": [0, 0.05]}, 1, changes={**LOOSE, "duration": 8, "controller.law": cell["Homing"]}
    )
    assert [(row["law.gain"], row["reached"]) for row in rows] == [(0, False), (0.05, True)]


TRICYCLE = """
class Tricycle(RobotModel):
    kinds = (Kind.VELOCITY,)
    usual_speed = 0.1
    lag = setting(0.2, "Of the motor.", unit="s", low=0.02)

    def limit(self, command):
        return super().limit(command._replace(turn_rate=np.clip(command.turn_rate, -1, 1)))

    def acceleration(self, state, command):
        yaw = state[:, 2]
        wanted = [command.speed * np.cos(yaw), command.speed * np.sin(yaw), command.turn_rate + 0 * yaw]
        return (np.column_stack(wanted) - state[:, 3:]) / self.lag
"""


@pytest.mark.stock
def test_a_new_robot_is_one_file(tmp_path):
    model = {"robots.model": f"{write(tmp_path, TRICYCLE)}:Tricycle", "model.lag": 0.1}
    summary = simulate(load_settings("default", {**model, "robots.count": 4}))
    assert (summary["reached"], summary["law"]) == (True, "unicycle")

    quiet = {"robots.count": 1, "sim.start": [0.5, 0.5], "sim.velocity_noise": 0, "sim.turn_noise": 0}
    with Swarm.simulate("default", {**model, **quiet}, out=tmp_path / "run") as swarm:
        swarm.send(Command.velocity(9, 9))
        for _ in range(200):
            swarm.step()

    def slope(_, s):
        return [*s[3:], *(np.array([0.1 * math.cos(s[2]), 0.1 * math.sin(s[2]), 1]) - s[3:]) / 0.1]

    pose = load(tmp_path / "run").pose[:, 0]
    assert pose[-1] == pytest.approx(
        solve_ivp(slope, (0, 2), [*pose[0], 0, 0, 0], rtol=1e-10, atol=1e-12).y[:3, -1], abs=1e-6
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("/ self.lag", "/ lag", "line 15, in acceleration: NameError"),
        ("/ self.lag", "* math.nan", "line 12, in acceleration: it must return"),
        ("/ self.lag", "* -1e3", "has diverged"),
        ("np.clip(", "np.clap(", "line 10, in limit: AttributeError"),
    ],
)
def test_a_robot_that_fails_is_named(old, new, words, swarm, tmp_path):
    model = f"{write(tmp_path, TRICYCLE.replace(old, new))}:Tricycle"
    status, output = swarm("run", "--set", f"robots.model={model}", "--out", tmp_path / "run")
    stopped_by_the_controller = "limit" in words
    assert (status, "mine.py" in output, words in output) == (2 - stopped_by_the_controller, True, True), (
        output
    )


TEXT_SOURCE = """
class Text(Source):
    topic = "robots"
    types = ("std_msgs/msg/String",)
    scale = setting(0.001, "Of the numbers.", unit="m")

    def read(self, message, topic):
        return Detections.of(self.scale * np.array(message.data.split(), float).reshape(-1, 2))
"""


def test_a_source_of_ones_own_reads_a_bag_and_gets_the_usual_corrections(tmp_path):
    changes = {"tracker.source": f"{write(tmp_path, TEXT_SOURCE)}:Text", "tracker.origin": [0.1, 0, 0]}
    run = load(
        foreign_bag(tmp_path / "bag", make("String", "30 50 70 50")), {**changes, "source.scale": 0.01}
    )
    assert (run.pose.shape, run.t[-1]) == ((30, 2, 3), pytest.approx(29 * 0.033, abs=1e-5))
    assert run.pose[-1, :, :2] == pytest.approx(np.array([(0.2, 0.5), (0.6, 0.5)]))
    with pytest.raises(BadInput, match=r"mine\.py, line 10, in read: ValueError"):
        Reader(load_settings("testbed", changes)).read("robots", String(data="1 2 3"))
    write(tmp_path, TEXT_SOURCE.replace("Detections.of", ""))
    with pytest.raises(BadInput, match=r"line 9, in read: it must return Detections"):
        Reader(load_settings("testbed", changes)).read("robots", String(data="1 2"))


BLOBS = """
import cv2

class Blobs(Detector):
    darkest = setting(150, "Grey level.", low=0, high=255)

    def detect(self, pixels):
        return Marks(cv2.connectedComponentsWithStats(np.uint8(pixels[..., 0] < self.darkest))[3][1:])
"""


def test_a_detector_of_ones_own_gives_poses_in_metres(tmp_path):
    changes = {"tracker.detector": f"{write(tmp_path, BLOBS)}:Blobs", "sim.image_size": [480, 480]}
    with Swarm.simulate("camera", changes) as swarm:
        state, truth = swarm.state, swarm._link.loop.simulator.state
    assert np.sort(state.pose[:, :2], axis=0) == pytest.approx(np.sort(truth[:, :2], axis=0), abs=0.003)
    assert np.isnan(state.pose[:, 2]).all()
    write(tmp_path, BLOBS.replace("[3]", "[2]"))
    with pytest.raises(BadInput, match="line 9, in detect: it must return Marks"):
        Swarm.simulate("camera", changes)


@pytest.mark.parametrize(
    "key", ["controller.law", "robots.model", "tracker.source", "tracker.detector", "driver.kind"]
)
@pytest.mark.parametrize("reference", ["{}/trap.py:Trap", "trap:Trap"])
@pytest.mark.first(4)
def test_code_that_a_stored_file_names_is_never_imported(key, reference, swarm, tmp_path, monkeypatch):
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'sprung')!r}, 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    settings, run, bag = (
        load_settings("default", {"robots.count": 4, "duration": 0.1}),
        tmp_path / "run",
        tmp_path / "bag",
    )
    simulate(settings, run)
    text = re.sub(
        rf"{key}: .*", f'{key}: "{reference.format(tmp_path)}"\n    law.gain: 1', scenario_text(settings)
    )
    text = text if key == "controller.law" else text.replace("    law.gain: 1\n", "")
    (run / "settings.yaml").write_text(text)
    writer = BagWriter(bag, "mcap")
    for topic, message in {"/swarm_settings": String(data=text), "/poses": pose_array(SPREAD)}.items():
        writer.write(writer.add_topic(topic, type(message)), 10**9, serialize_message(message))
    writer.close()

    assert [load(path).pose.shape[1] for path in (run, bag)] == [4, 4]
    assert swarm("report", bag if "{}" in reference else run, "--out", tmp_path / "r.html")[0] == 0
    status, output = swarm("replay", bag, "--out", tmp_path / "replay")
    assert (status, f"--set {key}=" in output) == (
        (2, True) if key in ("controller.law", "robots.model") else (0, False)
    )
    assert not (tmp_path / "sprung").exists()
    if key == "controller.law":
        mine = {**LOOSE, key: f"{write(tmp_path, HOMING)}:Homing", "robots.count": 4}
        assert swarm("replay", bag, *sets(mine), "--out", tmp_path / "replay")[0] == 0
        assert load(tmp_path / "replay").settings.own == {"law.gain": "1.0"}
