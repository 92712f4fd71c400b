"""What the installed suite offers, in the form in which ``test/stored/offered`` keeps each release.

``python test/support/offered.py EARLIER.json`` prints this checkout's snapshot. It takes the graph's names
over from the earlier one; add the new ones by hand.
"""

import ast
import hashlib
import importlib
import inspect
import json
import re
import sys
from argparse import ArgumentParser
from pathlib import Path

from swarm_core.settings import SPECS

ROOT = Path(__file__).parents[2]


def flags(command):
    parser = ArgumentParser()
    importlib.import_module(f"swarm_tools._commands.{command}").configure(parser)
    return {
        action.option_strings[-1] if action.option_strings else f"argument {place}": {
            "takes": "nothing" if action.nargs == 0 else action.nargs or 1,
            "required": action.required,
            "default": str(action.default),
        }
        for place, action in enumerate(
            sorted(parser._actions, key=lambda action: bool(action.option_strings))
        )
    }


def parameters(function):
    """Each as its name, and ``=`` if it may be left out."""
    found = inspect.signature(function).parameters.values()
    return [
        p.name + "=" * (p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
        for p in found
    ]


def public_modules():
    """Those without an underscore in their path."""
    for file in sorted(ROOT.glob("src/*/swarm_*/**/*.py")):
        parts = file.relative_to(ROOT).with_suffix("").parts[2:]
        parts = parts[:-1] if parts[-1] == "__init__" else parts
        if not any(part.startswith("_") for part in parts) and parts[-1] != "sb3":  # that needs PyTorch
            yield ".".join(parts)


def public_names(module):
    """Its ``__all__``, or else what it defines itself."""
    if hasattr(module, "__all__"):
        return module.__all__
    names = []
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names += [name.id for each in targets for name in ast.walk(each) if isinstance(name, ast.Name)]
    return [name for name in names if not name.startswith("_")]


def members(cls):
    """What our own classes among its ancestors define, and what their constructors set on ``self``."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("swarm_")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for base in ours:
        constructor = vars(base).get("__init__")
        if inspect.isfunction(constructor) and constructor.__code__.co_filename.endswith(".py"):
            names.update(re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(constructor)))
    return sorted(name for name in names if not name.startswith("_"))


def python(module_name):
    """The parameters of each public function, class and method, by dotted name. Data have none."""
    module, found = importlib.import_module(module_name), {}
    for name in public_names(module):
        thing = getattr(module, name)
        ours = callable(thing) and getattr(thing, "__module__", "").startswith("swarm_")
        is_class = ours and isinstance(thing, type)
        is_error = is_class and issubclass(thing, Exception)
        found[name] = parameters(thing) if ours and not is_error else []
        for member in members(thing) if is_class else ():
            value = getattr(thing, member, None)
            found[f"{name}.{member}"] = (
                parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else []
            )
    return found


def launch_arguments(root, name):
    """Read from the source, since the ROS wheels lack ``launch``."""
    common = ast.parse((root / "src/swarm_controller/swarm_controller/_launch.py").read_text())
    table = next(node.value for node in common.body if ast.unparse(node).startswith("_COMMON"))
    calls = [
        node
        for node in ast.walk(ast.parse((root / "launch" / name).read_text()))
        if isinstance(node, ast.Call)
    ]
    call = next(call for call in calls if ast.unparse(call.func) == "describe")
    given = ast.literal_eval(table) | {word.arg: ast.literal_eval(word.value) for word in call.keywords}
    return {argument: default for argument, (default, _) in given.items()}


def executables(root, package):
    return sorted(re.findall(r'"(\w+) = ', (root / "src" / package / "setup.py").read_text()))


def snapshot(earlier):
    interfaces = ROOT / "src/swarm_msgs"
    commands = sorted(file.stem for file in ROOT.glob("src/swarm_tools/swarm_tools/_commands/[a-z]*.py"))
    packages = sorted(file.parent.name for file in ROOT.glob("src/*/setup.py"))
    return {
        "commands": {command: flags(command) for command in commands},
        "settings": {
            key: {name: getattr(spec, name) for name in ("default", "low", "high", "choices", "live")}
            for key, spec in SPECS.items()
        },
        "scenarios": sorted(file.stem for file in ROOT.glob("config/*.yaml")),
        "interfaces": {
            str(file.relative_to(interfaces)): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in sorted(interfaces.glob("*/*.*"))
        },
        "python": {module: names for module in public_modules() if (names := python(module))},
        "launch": {file.name: launch_arguments(ROOT, file.name) for file in sorted(ROOT.glob("launch/*.py"))},
        "executables": {package: names for package in packages if (names := executables(ROOT, package))},
        "graph": earlier["graph"],
    }


def as_text(release):
    """JSON with one line for each entry."""

    def section(entries):
        if isinstance(entries, list):
            return json.dumps(entries)
        lines = (f"    {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        return "{\n" + ",\n".join(lines) + "\n  }"

    return "{\n" + ",\n".join(f'  "{name}": {section(part)}' for name, part in release.items()) + "\n}"


if __name__ == "__main__":
    print(as_text(snapshot(json.loads(Path(sys.argv[1]).read_text()))))
