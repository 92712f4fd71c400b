"""Whatever a file holds, a command gives a result or a short refusal by name, and never a traceback."""

import csv
import json
import math
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.serialization import serialize_message
from std_msgs.msg import String
from swarm_msgs.msg import Detections, Status, Tracks

from support.live import SPREAD, pose_array
from swarm_bags import Bag, BagWriter, events, settings_for
from swarm_core.camera import read_calibration
from swarm_core.errors import BadInput
from swarm_core.files import config_folder
from swarm_core.ros import cdr
from swarm_core.scenarios import load_settings
from swarm_py.runs import read_run
from swarm_tools._models.files import read_model

V1 = Path(__file__).parents[1] / "stored/v1"
MULTIPLYING = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9))
HOSTILE_YAML = {
    "aliases that multiply": MULTIPLYING,
    "merges that multiply": "a0: &a0 {x: 1}\n"
    + "".join(f"a{i + 1}: &a{i + 1} {{<<: [{f'*a{i}, ' * 9}]}}\n" for i in range(9)),
    "an alias of itself": "robots: &a {x: *a}",
    "deep nesting": "goal: " + "[" * 5000,
    "deep nesting by aliases": "a0: &a0 [x]\n"
    + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(400)),
    "a long value": "seed: " + "x" * 200_000,
    "a tag": "seed: !!bool maybe",
}
WORDS = [
    b"",
    b"*a",
    b"&a ",
    b"[",
    b"{",
    b": ",
    b"\n",
    b"1e999",
    b"-1",
    b"nan",
    b"null",
    b"!!set ",
    b"\xff" * 8,
    b"\0" * 8,
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(WORDS) | st.binary(max_size=4)),
    min_size=1,
    max_size=3,
)


def edited(content, edits, keep_length=False):
    for share, cut, new in edits:
        at = int(share * 1e6) * 7919 % len(content)
        content = content[:at] + new + content[at + (len(new) if keep_length else cut) :]
    return content


def small_bag(folder, storage="mcap", scenario="", mode="hold"):
    writer = BagWriter(folder, storage)
    messages = {"/swarm_settings": String(data=scenario)} if scenario else {}
    messages |= {"/poses": pose_array(SPREAD), "/status": Status(mode=mode, goal=[math.nan] * 3)}
    connections = {name: writer.add_topic(name, type(message)) for name, message in messages.items()}
    for tick in range(1, 5):
        for name, message in messages.items():
            writer.write(connections[name], tick * 10**8, serialize_message(message))
    writer.close()
    return folder


@pytest.fixture
def run(tmp_path):
    return Path(shutil.copytree(V1 / "run", tmp_path / "run"))


@pytest.mark.parametrize("name", HOSTILE_YAML)
def test_hostile_yaml_gets_a_short_refusal_wherever_it_enters(name, swarm, tmp_path):
    file, out = tmp_path / "mine.yaml", ("--out", tmp_path / "out")
    file.write_text(HOSTILE_YAML[name])
    for words in (
        ("run", file, *out),
        ("run", "--set", f"tracker.calibration={file}", *out),
        ("derive", file),
        ("replay", small_bag(tmp_path / "mine", scenario=HOSTILE_YAML[name]), *out),
    ):
        status, output = swarm(*words)
        assert (status, "mine" in output, len(output) < 500) == (2, True, True), output


def read_bag(path):
    bag = Bag(path)
    return list(events(bag, settings_for(bag, "", {})))


READERS = {
    "settings": (lambda _: V1 / "run/settings.yaml", load_settings),
    "calibration": (lambda _: V1 / "calibration.yaml", read_calibration),
    "model": (lambda _: config_folder() / "models/tora.yaml", lambda path: read_model(str(path))),
    "mcap": (lambda folder: small_bag(folder / "bag") / "bag.mcap", read_bag),
    "sqlite3": (lambda folder: small_bag(folder / "bag", "sqlite3") / "bag.db3", read_bag),
}


@pytest.mark.parametrize("name", READERS)
def test_a_file_with_random_damage_is_read_or_refused_by_name(name, tmp_path):
    sample, read = READERS[name]
    content, file = sample(tmp_path).read_bytes(), tmp_path / "damaged"

    @given(EDITS)
    def check(edits):
        file.write_bytes(edited(content, edits, keep_length=read is read_bag))
        try:
            read(file)
        except BadInput as error:
            assert name == "settings" or "damaged" in str(error)

    check()


@pytest.mark.parametrize("name", ["summary.json", "series.csv", "trajectory.npz"])
def test_a_run_with_random_damage_is_read_or_refused_by_name(name, run):
    content = (run / name).read_bytes()

    @given(EDITS)
    def check(edits):
        (run / name).write_bytes(edited(content, edits, keep_length=name.endswith("npz")))
        try:
            assert read_run(run).pose.shape[1:] == (3, 3)
        except BadInput as error:
            assert str(run) in str(error)

    check()


@settings(max_examples=200)
@given(EDITS)
def test_a_message_with_random_damage_gives_arrays_that_fit_or_is_refused(edits):
    columns = dict.fromkeys(("x", "y", "yaw"), (1.0, 2.0))
    with suppress(BadInput):
        seen = cdr.unpack_detections(edited(serialize_message(Detections(**columns)), edits))
        assert len(seen.x) == len(seen.y) == len(seen.id) == len(seen.yaw)
    with suppress(BadInput):
        columns |= dict.fromkeys(("vx", "vy", "yaw_rate", "age"), (1.0, 2.0))
        tracks = cdr.unpack_tracks(edited(serialize_message(Tracks(id=[1, 2], **columns)), edits))
        assert len(tracks.x) == len(tracks.age)
    with suppress(BadInput):
        assert cdr.unpack_pose_array(edited(serialize_message(pose_array(SPREAD)), edits)).shape[1] == 7


def change_arrays(run, change, save=np.savez):
    arrays = dict(np.load(run / "trajectory.npz"))
    save(
        run / "trajectory.npz",
        **{name: array for name, array in (arrays | change(arrays)).items() if array is not None},
    )


def change_text(path, change, encoding="utf-8"):
    path.write_text(change(path.read_text()), encoding)


def without(key):
    return lambda text: json.dumps({name: value for name, value in json.loads(text).items() if name != key})


SAVED_AGAIN = {
    "packed": lambda run: change_arrays(run, lambda _: {}, np.savez_compressed),
    "in Fortran order": lambda run: change_arrays(run, lambda old: {"pose": np.asfortranarray(old["pose"])}),
    "as float32": lambda run: change_arrays(run, lambda old: {"pose": old["pose"].astype(">f4")}),
    "by a German spreadsheet": lambda run: change_text(
        run / "series.csv", lambda text: text.replace(",", ";").replace(".", ",")
    ),
    "as Unicode text": lambda run: change_text(
        run / "series.csv", lambda text: text.replace(",", "\t"), "utf-16"
    ),
    "by pandas": lambda run: change_text(
        run / "series.csv",
        lambda text: "".join(f"{i or ''},{line}\n" for i, line in enumerate(text.replace("nan", "").split())),
    ),
    "with capitals and a line of spaces": lambda run: change_text(
        run / "series.csv", lambda text: text.replace("t,mode", "T,Mode").replace("\n", "\n  \n", 2)
    ),
    "by Notepad": lambda run: change_text(run / "summary.json", str, "utf-16"),
}
SPOILT = {
    "one column x": lambda run: change_text(run / "series.csv", lambda text: text.replace(",x,", ",east,")),
    "ends at": lambda run: change_text(run / "series.csv", lambda text: "\n".join(text.split()[:3])),
    "no rows": lambda run: change_text(run / "series.csv", lambda text: text.split()[0]),
    "reached is missing": lambda run: change_text(run / "summary.json", without("reached")),
    "reached cannot be 'false'": lambda run: change_text(
        run / "summary.json", lambda text: text.replace("false", '"false"')
    ),
    "arena.size is missing": lambda run: change_text(
        run / "settings.yaml", lambda text: text.replace("arena.size", "#")
    ),
    "pose is missing": lambda run: change_arrays(run, lambda _: {"pose": None}),
    "pose must be": lambda run: change_arrays(run, lambda old: {"pose": old["pose"].transpose(1, 0, 2)}),
    "3, 3], not": lambda run: change_arrays(run, lambda old: {"pose": old["pose"][:, :2]}),
    "t must rise": lambda run: change_arrays(run, lambda old: {"t": old["t"][::-1]}),
    "real numbers": lambda run: change_arrays(run, lambda old: {"t": old["t"].astype(object)}),
}


@pytest.mark.parametrize("how", SAVED_AGAIN)
def test_a_run_that_was_saved_again_reads_the_same(how, run):
    before = read_run(run)
    SAVED_AGAIN[how](run)
    after = read_run(run)
    assert after.summary == before.summary
    assert after.pose == pytest.approx(before.pose)
    np.testing.assert_equal(after.series, before.series)


@pytest.mark.parametrize("words", SPOILT)
def test_a_run_that_was_spoilt_is_refused_with_its_cause(words, run, swarm):
    SPOILT[words](run)
    status, output = swarm("report", run)
    assert (status, words in output, str(run) in output) == (2, True, True), output


def test_an_array_that_unpacks_without_end_is_refused(run, swarm, monkeypatch):
    monkeypatch.setattr("swarm_py.runs._reading._ALLOWANCE", 2**20)
    with zipfile.ZipFile(run / "trajectory.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.npy", bytes(2**23))
    status, output = swarm("report", run)
    assert (status, "unpacks to more than the limit" in output) == (2, True)


@pytest.mark.parametrize(
    "potential",
    [
        "((9**32)**32)**32",
        "((x + 1)**32)**32",
        "(x + theta + k + J + e)**30",
        "exp(exp(exp(9)))",
        "2**(1e300*x)",
    ],
)
def test_nested_powers_are_refused(potential, swarm, tmp_path):
    text = (config_folder() / "models/tora.yaml").read_text().replace("k*x**2/2", potential)
    (tmp_path / "model.yaml").write_text(text)
    status, output = swarm("derive", tmp_path / "model.yaml")
    assert (status, "model.yaml: V: " in output, "beyond" in output) == (2, True, True), output


def test_a_model_that_takes_too_long_is_given_up(swarm, tmp_path):
    text = (
        (config_folder() / "models/tora.yaml")
        .read_text()
        .replace("k*x**2/2", "(sin(x + theta) + cos(x*theta) + tan(x))**30")
    )
    (tmp_path / "model.yaml").write_text(text)
    status, output = swarm("derive", tmp_path / "model.yaml", "--seconds", 1)
    assert (status, "raise --seconds" in output) == (2, True)


def test_frames_that_would_queue_up_are_refused(swarm, tmp_path):
    status, output = swarm(
        "run", "camera", "--set", "sim.image_size=8192,8192", "--set", "sensor.delay=5", "--out", tmp_path
    )
    assert (status, "sim.image_size" in output) == (2, True)


@pytest.mark.parametrize("mode", ["=1+1", r"$\x$"])
def test_a_bags_mode_stays_text(mode, swarm, tmp_path):
    outputs = ("--out", tmp_path / "r.html", "--gif", tmp_path / "r.gif", "--csv", tmp_path / "r.csv")
    assert swarm("report", small_bag(tmp_path / "bag", mode=mode), *outputs)[0] == 0
    *_, last = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert last["mode"] == "'" * mode.startswith("=") + mode
