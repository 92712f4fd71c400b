import csv
import json
import math
from pathlib import Path

import cv2
import numpy as np
import pytest
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

from swarm_py import BadInput, Swarm, Sweep, load, load_settings, load_sweep, start_from, sweep
from swarm_py.runs import Loop

STORED = Path(__file__).parents[1] / "stored"

pytestmark = pytest.mark.stock


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures") / "run"
    with Swarm.simulate("default", {"robots.count": 4}, out=folder) as swarm:
        swarm.move_to(0.5, 0.5, timeout=3)
    return load(folder)


def test_a_run_is_saved_in_the_format_of_the_suffix(run, tmp_path):
    assert isinstance(run.plot(tmp_path / "run.PDF"), Figure) and run._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "run.PDF").read_bytes().startswith(b"%PDF")
    with pytest.raises(BadInput, match=r"run\.gif: a figure's name must end in"):
        run.plot(tmp_path / "run.gif")
    with pytest.raises(BadInput, match="speed must be above 0"):
        run.animate(speed=0)


def test_in_a_video_the_robots_are_where_they_were(run, tmp_path):
    animation = run.animate(tmp_path / "run.mp4", speed=2)
    assert isinstance(animation, FuncAnimation)
    video = cv2.VideoCapture(str(tmp_path / "run.mp4"))
    frames = [video.read()[1] for _ in range(int(video.get(cv2.CAP_PROP_FRAME_COUNT)))]
    assert len(frames) == pytest.approx(run.t[-1] / 2 * 25, abs=2)
    axes = animation._figure.axes[0]
    for frame, poses in ((frames[0], run.pose[0]), (frames[-1], run.pose[-1])):
        rows, columns = np.nonzero(np.abs(frame - np.array([186, 111, 47])).max(axis=2) < 30)
        seen = axes.transData.inverted().transform((columns.mean(), len(frame) - rows.mean()))
        assert seen == pytest.approx(poses[:, :2].mean(axis=0), abs=0.03)
    run.animate(tmp_path / "run.gif", speed=6)
    assert Image.open(tmp_path / "run.gif").n_frames in (6, 7)


def rows(law, count, times):
    return [
        {
            "controller.law": law,
            "robots.count": count,
            "seed": seed,
            "reached": time < 120,
            "time": time,
            "effort": 1.0,
        }
        for seed, time in enumerate(times)
    ]


GRID = "controller.law", "robots.count"
TIMES = np.random.default_rng(0).uniform(5, 50, 20).round(2)
RUNS = Sweep(
    [
        *rows("sdre", 4, TIMES),
        *rows("pd", 4, TIMES + 1),
        *rows("sdre", 40, [1, 2, 120, 120, 120]),
        *rows("pd", 40, [3, 120, 4]),
    ],
    GRID,
)


def test_medians_keep_their_failures_and_have_the_textbooks_intervals():
    whole, _, failing, _ = RUNS.summary()
    assert (whole["median"], whole["low"], whole["high"]) == (np.median(TIMES), *np.sort(TIMES)[[5, 14]])
    assert (failing["reached"], failing["median"], failing["low"]) == (2, math.inf, 1)
    assert (failing["success_low"], failing["success_high"]) == pytest.approx((0.1176, 0.7693), abs=1e-4)
    assert [(row["controller.law"], row["runs"]) for row in RUNS.summary("controller.law")] == [
        ("sdre", 25),
        ("pd", 23),
    ]
    with pytest.raises(BadInput, match="the runs have no 'law'"):
        RUNS.summary("law")


def test_a_comparison_pairs_the_shared_seeds():
    few, many = RUNS.compare("controller.law", "sdre", "pd")
    assert (few["wins"], few["losses"], few["median"]) == (20, 0, pytest.approx(-1))
    assert few["p"] == pytest.approx(2 * stats.binom.cdf(0, 20, 0.5))
    assert (many["pairs"], many["wins"], many["losses"], many["low"], many["high"]) == (
        3,
        2,
        1,
        -math.inf,
        math.inf,
    )


def test_the_figure_has_real_names_a_colour_for_each_law_and_an_axis_for_n():
    time, success = RUNS.plot().axes
    assert (time.get_ylabel(), success.get_xlabel()) == ("Time to the goal (s)", "Number of robots, N")
    assert [text.get_text() for text in time.get_legend().get_texts()] == ["SDRE", "PD"]
    assert len({line.get_color() for line in time.lines}) == 2
    assert [40, 40] in [list(line.get_xdata()) for line in time.lines] and "^" in {
        each.get_marker() for each in time.lines
    }


def test_a_users_text_stays_text_in_every_table(tmp_path):
    table = Sweep(rows("=a_b|<i>&\\x $%", 4, [5]), GRID).summary()
    for suffix in ("csv", "md", "tex"):
        table.save(tmp_path / f"t.{suffix}")
    assert next(csv.DictReader((tmp_path / "t.csv").open()))["controller.law"].startswith("'=a_b")
    assert r"=a\_b\|\<i\>\&\\x \$%" in (tmp_path / "t.md").read_text()
    assert r"=a\_b$|$$<$i$>$\&\textbackslash{}x \$\%" in (tmp_path / "t.tex").read_text()
    assert "<i>" not in table._repr_html_()


def test_a_sweep_keeps_its_runs_is_opened_again_and_is_reported(tmp_path, swarm):
    arguments = {"seeds": 2, "changes": {"duration": 1, "robots.count": 2}, "out": tmp_path, "jobs": 1}
    runs = sweep({"sim.start": [[0.4, 0.4], [0.6, 0.6]]}, keep=True, **arguments)
    assert isinstance(runs, list) and load(runs[3]["run"]).settings.sim.start[0] == 0.6
    stored = load_sweep(tmp_path)
    assert stored.summary() == runs.summary() and stored[3]["run"] == runs[3]["run"]
    assert swarm("report", tmp_path, "--figure", tmp_path / "f.svg", "--csv", tmp_path / "s.csv")[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert "Paired by seed: sim.start" in page and "0 of 2" in page and "the mean is not at the goal" in page
    assert swarm("report", tmp_path, "--csv", tmp_path / "results.csv")[0] == 2


def started(changes, scenario="default"):
    return Loop(load_settings(scenario, changes)).simulator


def test_a_run_starts_from_an_array_a_csv_file_or_a_moment_of_a_recording(run, tmp_path, swarm):
    poses = [(0.2, 0.3, 1.0), (0.7, 0.8, -2.0)]
    assert started(start_from(poses)).state.tolist() == [[*pose, 0, 0, 0] for pose in poses]
    (tmp_path / "p.csv").write_text("Time;X (mm);Y (mm);yaw (deg)\n0;1;1;0\n0,5;200;300;90\n0,5;700;800;0\n")
    flags = "--start", tmp_path / "p.csv", "--start-time", 0.5, "--set", "duration=0.05"
    assert swarm("run", *flags, "--out", tmp_path / "r")[0] == 1
    assert load(tmp_path / "r").pose[0] == pytest.approx(np.array([(0.2, 0.3, math.pi / 2), (0.7, 0.8, 0)]))
    assert started(start_from(run, 1.0)).state[:, :3] == pytest.approx(
        run.pose[np.searchsorted(run.t, 0.999)], abs=1e-3
    )
    arena, *_ = run.plot(beside={"again": load(tmp_path / "r")}).axes
    assert [text.get_text() for text in arena.get_legend().get_texts()] == ["this run", "again"]


def test_a_bag_also_gives_its_object():
    recorded = load(STORED / "v2/bag")
    changes = start_from(recorded, recorded.t[-1])
    simulator = started({**changes, "arena.world": recorded.settings.arena.world})
    assert simulator.objects[:, :3] == pytest.approx(recorded.objects[-1])
    assert simulator.state[:, :2] == pytest.approx(recorded.pose[-1, :, :2], abs=0.01)


def test_measured_overlaps_are_undone_and_impossible_starts_refused(run):
    places = started(start_from([(0.022, 0.5), (0.068, 0.5)])).state[:, 0]
    assert places[0] >= 0.025 - 1e-9 and places[1] - places[0] > 0.049
    with pytest.raises(BadInput, match=r"the robot at \(200, 300\) is in a wall"):
        started(start_from([(200, 300)]))
    with pytest.raises(BadInput, match="has no time 99"):
        start_from(run, 99)
    with pytest.raises(BadInput, match=r"for each of robots\.count, 3"):
        started({**start_from([(0.5, 0.5)]), "robots.count": 3})


def test_the_notebook_goes_from_a_move_to_a_figure_with_error_bars(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "the_notebook"}
    for cell in json.loads((STORED.parents[1] / "examples/first_figure.ipynb").read_text())["cells"]:
        exec("".join(cell["source"]) * (cell["cell_type"] == "code"), names)
    assert names["result"].reached and (tmp_path / "laws.pdf").read_bytes().startswith(b"%PDF")
    assert all(row["low"] < row["median"] < row["high"] for row in names["runs"].summary())
