import itertools
import os
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import settings

from swarm_core.ros._transport import udp_profile

# Each test process keeps its traffic on this machine, in a domain of its own.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(21 + os.getpid() % 80)
os.environ.update(udp_profile())  # whatever the machine's socket buffers: the tests' messages are small
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")])
)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
_cases = defaultdict(itertools.count)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("SWARM_TEST_DATA"):
        pytest.skip("SWARM_TEST_DATA does not name the folder of real photos, tracks and bags")
    return Path(os.environ["SWARM_TEST_DATA"])


@pytest.fixture
def ros(tmp_path):
    from support.live import Bench

    with Bench(tmp_path) as bench:
        yield bench
    assert "Traceback" not in bench.log()


@pytest.fixture
def swarm(capsys):
    """Runs the command line in this process, and returns its exit status and everything it printed."""
    from swarm_tools._cli import main

    def call(*words):
        status = main([str(word) for word in words])
        return status, "".join(capsys.readouterr())

    return call


def pytest_itemcollected(item):
    if (mark := item.get_closest_marker("first")) and next(_cases[item.function]) >= mark.args[0]:
        item.add_marker("campaign")


def pytest_collection_modifyitems(items):
    """Live tests go first.

    They mostly wait, so they share the cores well, and none is left alone at the end. Those with a browser
    are spread among them, since several browsers at once starve each other. The manual and the examples,
    which are slow, come next.
    """
    live = [item for item in items if "ros" in item.fixturenames]
    places = {}
    for has_browser in (False, True):
        group = [item for item in live if ("browser" in item.fixturenames) == has_browser]
        places |= {item: (k + 0.5) / len(group) for k, item in enumerate(group)}
    items.sort(key=lambda item: places.get(item, 1 + (item.path.parent != Path(__file__).parent)))


def pytest_terminal_summary(terminalreporter):
    """Prints the fault campaign's table, with the worst figure over the seeds."""
    cases = {}
    for report in terminalreporter.getreports("passed"):
        for row in (value for name, value in report.user_properties if name == "fault"):
            cases.setdefault(row["fault"], []).append(row)
    if cases:
        terminalreporter.section("fault campaign")
        terminalreporter.line("| Fault | Stops after | Cause named | Log lines | Resumes after | Goal |")
        terminalreporter.line("|---|---|---|---|---|---|")
    for fault, rows in sorted(cases.items()):
        stop, resume = (
            f"{max(row[key] for row in rows):.2f} s" if key in rows[0] else "" for key in ("stop", "resume")
        )
        cells = [fault, stop or "drives on", rows[0].get("cause", ""), max(row["lines"] for row in rows)]
        cells += [resume, "reached" if all(row.get("arrived") for row in rows) else ""]
        terminalreporter.line(f"| {' | '.join(map(str, cells))} |")
