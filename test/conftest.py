import os
from pathlib import Path

import pytest
from hypothesis import settings

# Each test process keeps its traffic on this machine, in a domain of its own.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(21 + os.getpid() % 80)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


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
