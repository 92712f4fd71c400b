"""The manual's install, by rosdep and one ``pip install``, brings all that the code imports."""

import ast
import re
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = sorted(file.parent.name for file in ROOT.glob("src/*/package.xml"))

# One unknown key ends `rosdep install`. Before adding one, look it up in ros/rosdistro: a ROS package in the
# distribution.yaml of both jazzy and kilted, a library in rosdep/python.yaml with an apt package for noble.
ROS_KEYS = {
    *("action_msgs", "ament_cmake", "builtin_interfaces", "diagnostic_msgs", "geometry_msgs", "launch"),
    *("launch_ros", "nav_msgs", "rcl_interfaces", "rclpy", "ros2launch", "rosgraph_msgs", "rviz2"),
    *("rosidl_default_generators", "rosidl_default_runtime", "sensor_msgs", "std_msgs", "std_srvs"),
    *("tf2_msgs", "tf2_ros", "visualization_msgs"),
}
SAME_NAME = ("aiohttp", "matplotlib", "numpy", "scipy", "serial", "shapely", "sympy", "tqdm", "transforms3d")
LIBRARY_KEYS = {
    **{f"python3-{module}": module for module in SAME_NAME},
    **{"python3-opencv": "cv2", "python3-pil": "PIL", "python3-yaml": "yaml"},
}
EXTRAS = {"distributed", "gymnasium", "stable_baselines3"}


def keys_of(package):
    manifest = ElementTree.parse(ROOT / "src" / package / "package.xml").getroot()
    return {element.text for element in manifest if element.tag.endswith("depend")}


def brought_by(package):
    """The modules, also those of our packages that it depends on."""
    keys = keys_of(package)
    return {LIBRARY_KEYS.get(key, key) for key in keys}.union(*map(brought_by, keys & set(PACKAGES)))


def pip_line():
    (line,) = re.findall(r"(?m)^pip install (.*)", (ROOT / "docs/how-to/install.md").read_text())
    return line


def imports_of(package):
    folder = ROOT / "src" / package
    for file in [*folder.glob("swarm_*/**/*.py"), *folder.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", PACKAGES)
def test_each_key_is_known_to_rosdep_and_each_import_is_installed(package):
    assert keys_of(package) - {*ROS_KEYS, *LIBRARY_KEYS, *PACKAGES} == set()
    by_pip = {re.match(r"\w+", word)[0] for word in shlex.split(pip_line())}
    there = {package, *brought_by(package), *by_pip, *EXTRAS, *sys.stdlib_module_names}
    assert set(imports_of(package)) - there == set()


def test_the_manual_the_workflow_and_the_wheel_ask_for_the_same_versions():
    assert pip_line() in (ROOT / ".github/workflows/ci.yml").read_text()
    project = (ROOT / "pyproject.toml").read_text()
    for_ubuntu = {"numpy<2", "coverage>=7.6.1"}
    assert {word for word in shlex.split(pip_line()) if f'"{word}"' not in project} == for_ubuntu
