import os
import re
from pathlib import Path

import pytest

from swarm_core.ros import _transport


@pytest.fixture
def unchosen(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(_transport, "_BUFFER_LIMIT", tmp_path / "rmem_max")
    monkeypatch.chdir(tmp_path)
    Path("rmem_max").write_text("4194304\n")


def profiles():
    return [value for name, value in os.environ.items() if name.endswith("_PROFILES_FILE")]


def test_udp_is_preferred_where_sockets_have_room(unchosen):
    Path("rmem_max").write_text("212992\n")
    _transport.prefer_udp()
    assert not profiles()
    Path("rmem_max").write_text("4194304\n")
    _transport.prefer_udp()
    assert [Path(name).is_file() for name in profiles()] == [True]


@pytest.mark.parametrize("variable", ["FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS"])
def test_a_users_own_transport_stands(unchosen, variable):
    os.environ[variable] = "theirs"
    _transport.prefer_udp()
    assert os.environ[variable] == "theirs" and set(profiles()) <= {"theirs"}


def test_no_node_opens_a_port_in_shared_memory(ros):
    """Opening another's port is what blocks a publisher."""
    supervisor = ros.start("sim tracker controller")
    ros.driving()
    for process in supervisor.processes.values():
        assert not re.findall(r"/dev/shm/fast\w+_port\d+", Path(f"/proc/{process.pid}/maps").read_text())
