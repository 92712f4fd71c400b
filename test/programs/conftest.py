"""Tests with ``ros2 launch``, rviz2, rosbag2 and Gazebo. Each skips where its program is absent."""

import shutil
import signal
import subprocess

import pytest


@pytest.fixture
def package():
    """Skips the test unless that ROS package is installed."""

    def require(name):
        if not shutil.which("ros2"):
            pytest.skip("the ros2 command is not installed; the ROS wheels lack it")
        from ament_index_python.packages import get_packages_with_prefixes

        if name not in get_packages_with_prefixes():
            pytest.skip(f"the ROS package {name} is not installed")

    return require


@pytest.fixture
def start(ros):
    """Starts ``ros2`` with these words, and ends it as Ctrl-C does."""

    def spawn(*words):
        process = ros.spawn(["ros2", *map(str, words)])
        ros.callback(process.wait)
        ros.callback(process.send_signal, signal.SIGINT)
        return process

    return spawn


@pytest.fixture
def ros2(ros, tmp_path):
    """Runs ``ros2`` with these words to its end, and returns what it printed."""

    def run(*words):
        with (tmp_path / "printed").open("w+") as printed:
            process = subprocess.Popen(["ros2", *map(str, words)], stdout=printed, stderr=printed)
            ros.callback(process.kill)
            ros.until(lambda: process.poll() is not None)
            printed.seek(0)
            return printed.read()

    return run


@pytest.fixture
def launch(ros, package, start):
    package("ros2launch")
    usual = "rviz:=false", f"namespace:={ros.namespace}"
    return lambda name, *arguments: start("launch", "swarm_controller", name, *usual, *arguments)
