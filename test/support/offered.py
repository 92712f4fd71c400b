"""What the installed suite offers, in the form in which ``test/stored/offered`` keeps each release."""

import ast
import importlib
import inspect
import re
from argparse import ArgumentParser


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


def python(module_name):
    """The parameters of each public function, class and method, by dotted name."""
    module, found = importlib.import_module(module_name), {}
    for name in module.__all__:
        thing = getattr(module, name)
        is_error = isinstance(thing, type) and issubclass(thing, Exception)
        found[name] = parameters(thing) if callable(thing) and not is_error else []
        for member, value in inspect.getmembers(thing) if isinstance(thing, type) else ():
            if inspect.isfunction(value) and not member.startswith("_"):
                found[f"{name}.{member}"] = parameters(value)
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
