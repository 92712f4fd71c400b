"""Each example, as a user runs it."""

import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
PRINTS = {
    "first_move.py": "Reached after",
    "own_loop.py": "Northwards at 0.03 m/s",
    "own_law.py": "reached=True",
    "own_task.py": "reached=True",
    "own_robot.py": "reached=True",
    "gymnasium_loop.py": "Reached: True",
    "learn_numpy.py": "reached=True",
}


def command_in(name):
    """The words after ``swarm`` in the example's docstring."""
    line = next(line for line in (EXAMPLES / name).read_text().splitlines() if line.startswith("swarm "))
    for path in EXAMPLES.iterdir():
        line = line.replace(f"={path.name}", f"={shlex.quote(str(path))}")
    return shlex.split(line)[1:]


def test_each_is_tested_here_and_fits_on_a_screen():
    lengths = {path.name: len(path.read_text().splitlines()) for path in EXAMPLES.glob("*.py")}
    assert set(lengths) == {*PRINTS, "own_driver.py", "learn_ppo.py", "sweep_and_plot.py"}
    assert max(lengths.values()) <= 40


@pytest.mark.parametrize("name", PRINTS)
def test_an_example_does_what_it_says(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert PRINTS[name] in capsys.readouterr().out


@pytest.mark.parametrize("name", ["own_law.py", "own_robot.py", "own_task.py"])
@pytest.mark.first(1)
def test_so_does_the_command_in_it(name, swarm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert swarm(*command_in(name))[0] == 0


@pytest.mark.campaign
def test_the_sweep_draws_its_plot(tmp_path):
    output = subprocess.check_output(
        [sys.executable, EXAMPLES / "sweep_and_plot.py"], cwd=tmp_path, text=True
    )
    assert "12 of 12" in output
    assert (tmp_path / "pace.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.campaign
def test_the_driver_reaches_its_listener(ros):
    ros.spawn([sys.executable, EXAMPLES / "own_driver.py", "0"])
    port = ros.until(lambda: ros.log().partition("port ")[2].strip())
    ros.command_line(*command_in("own_driver.py"), "--set", f"driver.udp_port={port}")
    assert ros.until(
        lambda: any(
            float(line.split()[-1]) for line in ros.log().split("\n")[:-1] if line.startswith("speed and")
        )
    )
