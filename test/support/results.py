"""Measure the many-seed tables of docs/reference/results.md, and write their figures into it.

    python test/support/results.py [WORD ...]      all, or the ROWS and TABLES whose name has a word

Runs are kept in runs/results under a digest of the code and the settings, so it goes on after an
interruption.
"""

import json
import statistics
import sys
from pathlib import Path

from support import tasks
from support.robots import drawn_robot
from support.shapes import drawn_world
from support.tables import TABLES, data, summaries
from swarm_core.scenarios import override, parse_assignments, read_scenario

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/reference/results.md"
COMPASS = "robots.headings=random robots.sensing=compass"
FREE = "default task.yaw_tolerance=4 duration=300"
MOVE = f"default {COMPASS} robots.count=100 duration=300"
ENSEMBLE = "default controller.law=ensemble robots.headings=random robots.torque_spread=0.2 duration=1200"
UNEVEN = "wheels controller.law=sdre sim.gain_spread=0 sim.wheel_spread=0.03 duration=180"
EMULATED = f"{UNEVEN} robots.sensing=emulated sensor.rate=30 sensor.delay=0.05"
POST = "arena.world=post task.kind=push goal=1.5,0.75"
TIGHT = "default robots.count=100 task.packing=1.6 duration=180"


def own(task):
    return lambda seed, folder: {**tasks.TRIED[task], "task.kind": task}


def drawn(key, draw):
    def changes(seed, folder):
        (path := folder / f"{draw.__name__}-{seed}.yaml").write_text(
            text if isinstance(text := draw(seed), str) else json.dumps(text)
        )
        return {key: str(path)}

    return changes


def capillary(seed, folder):
    return {"arena.world": str(data("vessels/capillary.png"))}


# By its first cell: the scenario with its changes, and perhaps the number of seeds, or more changes for each.
ROWS = {
    "4, aligned": "default robots.count=4",
    "8, aligned": "default",
    "100, aligned": "default robots.count=100",
    "8, any headings": f"default {COMPASS}",
    "100, any headings": f"default {COMPASS} robots.count=100",
    "1,000, any headings": f"default {COMPASS} robots.count=1000",
    "8, poses twice a second": "default sensor.rate=2",
    "8, through a rendered camera": "camera",
    "8, through two rendered cameras": "two_cameras",
    "8 differential drives": "differential",
    "100 light-steered Kilobots": "kilobot",
    "4 tagged Kilobots": "kilobot_tags",
    **{
        f"{count} that spin": (f"{ENSEMBLE} robots.count={count}", seeds)
        for count, seeds in {4: 10, 8: 20, 16: 10, 32: 10, 64: 10, 128: 4, 256: 4}.items()
    },
    "8 with compasses, all flaws": "rough duration=90",
    "8 of them in the dish": "rough arena.world=dish",
    "8 of them in the maze": "rough arena.world=maze",
    "100 with all flaws": "rough robots.count=100",
    "100, packed tightly": TIGHT,
    "The same with friction": f"{TIGHT} {COMPASS} sim.friction=0.3",
    "8 sensorless, with drifting headings": f"{FREE} sim.friction=0.3 sim.thruster_spread=0.05",
    "8 sensorless, heavier": f"{FREE} sim.mass_factor=1.15",
    "8 sensorless, on a dry floor": f"{FREE} sim.floor_friction=0.002",
    "8 sensorless, on a slope": f"{FREE} sim.tilt=0.1",
    "8 sensorless, with slow motors": f"{FREE} sim.motor_lag=0.1",
    **{f"`{name}`": f"boat robots.model={name}" for name in ("boat", "off-centre", "towing", "three-masses")},
    "The same, aligned and without": "default robots.model=three-masses",
    "Another robot for each seed": ("boat", drawn("robots.model", drawn_robot)),
    "No sensors, speeds within": "wheels",
    "Uneven, with compasses": f"{UNEVEN} robots.sensing=compass",
    "Uneven, emulated": EMULATED,
    "Push round a post": f"{UNEVEN} robots.sensing=compass {POST}",
    "The same, emulated": f"{EMULATED} {POST}",
    "Push the block through the maze": "maze",
    "The same with all flaws": "rough_maze",
    "Push a block in a random room": "maze arena.world=random goal=",
    "Kilobots push a disc": "kilobot_push",
    "Move in the dish": f"{MOVE} arena.world=dish",
    "Move among the pillars": f"{MOVE} arena.world=pillars",
    "Move to the maze's far end": f"{MOVE} arena.world=maze goal=1.7,2",
    "Move in a random room": f"{MOVE} arena.world=random",
    **{
        f"`{name}`": (f"maze controller.law=swarm_controller.baselines:{name}", 10)
        for name in ("ShahrokhiBecker", "OpenLoop")
    },
    "A bar to a pose": "place",
    "Another shape for each seed": ("place", drawn("arena.world", drawn_world)),
    "Kilobots bring a light bar": "kilobot_place",
    "Two bars into a T": "assemble",
    "Axes of 2.5 : 1 along x": "shape",
    "The same along y": "shape task.covariance=0.01375,0,0.0859375",
    "A correlation of +0.5": "shape task.covariance=0.0397,0.01985,0.0397",
    "A correlation of \N{MINUS SIGN}0.5": "shape task.covariance=0.0397,-0.01985,0.0397",
    "Two objects, each to its place": ("default", own(tasks.Deliver)),
    "Nine robots in ten": ("default", own(tasks.Shelter)),
    "A row across the middle": ("default", own(tasks.Line)),
    "200 rollers through the published": ("vessels", capillary),
    "The same through our own tree": "vessels",
    "12 rollers gather and move": "microscope",
}


def settings_of(name, folder):
    words, more = ROWS[name] if isinstance(ROWS[name], tuple) else (ROWS[name], 20)
    scenario, *assignments = words.split()
    base, changes = read_scenario(scenario), parse_assignments(assignments)
    return [
        override(base, {**changes, **(more(seed, folder) if callable(more) else {}), "seed": seed})
        for seed in range(20 if callable(more) else more)
    ]


def line_of(name, lines):
    """The index of the one row that ends in four figures, and whose first cell starts so."""
    (index,) = (k for k, line in enumerate(lines) if line.startswith(f"| {name}") and is_counted(k, lines))
    return index


def is_counted(index, lines):
    while lines[index - 1].startswith("|"):
        index -= 1
    return lines[index].endswith("| Reached | Median | Longest | Allowed |")


def measure(name, page, folder):
    settings = settings_of(name, folder)
    times = [result["time"] for result in summaries(settings, folder) if result["reached"]]
    count = str(len(times)) + f" of {len(settings)}" * (len(settings) != 20)
    figures = [f"{figure(times):,.0f}" if times else "" for figure in (statistics.median, max)]
    lines = page.read_text().split("\n")
    index = line_of(name, lines)
    cells = count, *figures, f"{settings[0].duration:,.0f}"
    before, lines[index] = lines[index], f"{lines[index].rsplit('|', 5)[0]}| {' | '.join(cells)} |"
    page.write_text("\n".join(lines))
    print(f"{name}: {' | '.join(cells)}; it was{before.split('|', before.count('|') - 4)[-1]}", flush=True)


def body_of(name, lines):
    """The indices of that table's rows."""
    (heading,) = (k for k, line in enumerate(lines) if line.startswith(f"| {TABLES[name][0]}"))
    return range(heading + 2, next(k for k in range(heading, len(lines)) if not lines[k].startswith("|")))


def measure_table(name, page, folder):
    rows = [f"| {' | '.join(cells)} |" for cells in TABLES[name][1](folder)]
    lines = page.read_text().split("\n")
    body = body_of(name, lines)
    lines[max(body.start, body.stop - len(rows)) : body.stop] = rows
    page.write_text("\n".join(lines))
    print(f"{name}:", *rows, sep="\n", flush=True)


def main(words, page=PAGE, folder=ROOT / "runs/results"):
    """Returns whether every row could be measured."""
    folder.mkdir(parents=True, exist_ok=True)
    whole = True
    for name in (name for name in (*ROWS, *TABLES) if not words or any(word in name for word in words)):
        try:
            (measure if name in ROWS else measure_table)(name, page, folder)
        except (FileNotFoundError, RuntimeError) as error:
            print(f"{name}: NOT measured, since {error}", flush=True)
            whole = False
    return whole


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
