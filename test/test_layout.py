"""The rules of the layout that import-linter cannot state."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import swarm_py

ROOT = Path(__file__).parents[1]
FILES = [*ROOT.glob("src/*/swarm_*/**/*.py"), *ROOT.glob("launch/*.py"), *ROOT.glob("examples/*.py")]


SHARED = re.compile(r"[\w.]+\._shared\.[A-Za-z]\w*")


def package_of(file):
    folder, name = file.relative_to(ROOT).parts[:2]
    return {"src": name, "launch": "swarm_controller"}.get(folder)


def names_in(file):
    """The dotted names of ours that it imports, or spells out for a later import."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"swarm_\w+\.[\w.:]+", str(node.value)):
            yield node.value.replace(":", ".")


def test_packages_share_private_names_only_through_a_module_for_that():
    foreign = [
        (file.name, name)
        for file in FILES
        for name in names_in(file)
        if name.startswith("swarm_") and name.partition(".")[0] != package_of(file)
    ]
    assert len(foreign) > 300
    assert [(file, name) for file, name in foreign if "._" in name and not SHARED.fullmatch(name)] == []


def test_each_package_declares_the_packages_that_it_imports():
    for file in ROOT.glob("src/*/swarm_*/**/*.py"):
        declared = (ROOT / "src" / package_of(file) / "package.xml").read_text()
        for imported in re.findall(r"(?m)^ *(?:from|import) (swarm_\w+)", file.read_text()):
            assert f">{imported}<" in declared, file


def test_the_library_simulates_without_loading_ros_opencv_or_matplotlib():
    script = "import sys, swarm_py; swarm_py.Swarm.simulate().step(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "swarm_sim" in loaded
    assert not loaded & {"rclpy", "swarm_msgs", "cv2", "matplotlib", "sympy", "gymnasium"}


def test_the_manual_names_all_that_the_library_offers():
    manual = (ROOT / "docs/how-to/script.md").read_text() + (ROOT / "docs/how-to/extend.md").read_text()
    assert [name for name in swarm_py.__all__ if not re.search(rf"`{name}\b", manual)] == []
    assert (Path(swarm_py.__file__).parent / "py.typed").exists()
