"""Print ``docs/reference/settings.md``: ``python -m swarm_core.settings._reference``."""

from itertools import groupby
from typing import Any

from swarm_core.settings._schema import SPECS, Spec

_INTRODUCTION = """\
# Settings

<!-- `make docs` writes this page from swarm_core/settings/_schema.py. -->

A scenario is a ROS parameter file, and all nodes share it. Keys may be nested or dotted, and those left
out keep their defaults. Change one with `--set KEY=VALUE`, or with `set:="KEY=VALUE KEY=VALUE"` at launch.

```yaml
/**:
  ros__parameters:
    robots: {count: 100, headings: random, sensing: compass}
    goal: [1.0, 1.2, 0]
```

All values are in SI units. The defaults suit robots of 1 to 25 cm in radius. For smaller ones, each default
in metres or newtons is multiplied by `robots.radius` over 0.025 m, so that the standard task merely shrinks.
For larger ones, only the default arena and the task's tolerances grow so.

A wrong key or value is refused by name, with exit status 2. Files may be UTF-8 or UTF-16, with a BOM, CRLF
or tabs. Settings marked *live* can change while running: `ros2 param set /controller controller.pace 0.3`.

A change that could have no effect is refused too, such as `gather.style` among obstacles. In a sweep it needs
an effect at one point of the grid. In a scenario file it gives only a warning, since one file may serve both
the simulator and a testbed.

Each plugin of your own can [add settings](../how-to/extend.md#settings-of-your-own).
"""


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]" if value else ""
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _row(key: str, spec: Spec) -> str:
    allowed = ", ".join(f"`{choice}`" for choice in spec.choices)
    if spec.role:
        allowed += ", or [your own](../how-to/extend.md)"
    if spec.low is not None:
        allowed = _literal(spec.low) + (" or more" if spec.high is None else f" to {_literal(spec.high)}")
    cells = f"`{key}`" + " *live*" * spec.live, _literal(spec.default), spec.unit, allowed, spec.text
    return f"| {' | '.join(cells)} |\n"


def reference_page() -> str:
    page = _INTRODUCTION
    for group, keys in groupby(SPECS, lambda key: key.rpartition(".")[0]):
        page += f"\n## {group or 'General'}\n\n"
        page += "| Key | Default | Unit | Allowed | Meaning |\n|---|---|---|---|---|\n"
        page += "".join(_row(key, SPECS[key]) for key in keys)
    return page


if __name__ == "__main__":
    print(reference_page(), end="")
