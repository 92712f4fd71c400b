"""Whatever is in the cache of compiled code, a routine gives what its source says."""

import importlib
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numba
import numpy as np
import pytest

from swarm_core import _code_cache
from swarm_core.compilation import announcing_compilation
from swarm_core.scenarios import load_settings
from swarm_py.sweeps import _fingerprint, sweep

ROOT = Path(__file__).parents[2]
HEAD = "from swarm_core.compilation import compiled\n"
SOURCES = {
    "lab_constants": """
from collections import namedtuple
import numpy as np
GAIN = 2
OFFSET = 100
TABLE = np.array([1000])
Pair = namedtuple("Pair", "a b")
def unrelated(): return 1
""",
    "lab_callee": f"""{HEAD}
import lab_constants
from lab_constants import GAIN, TABLE
@compiled()
def inner(x): return GAIN * x + lab_constants.OFFSET + TABLE[0]
""",
    "lab_caller": f"""{HEAD}
from lab_callee import inner
@compiled()
def outer(x): return inner(x) + 1
@compiled()
def first(pair): return pair.a
a = object()  # has an attribute's name, and another address each time
""",
}


class Lab:
    """Modules with compiled routines. Each ``start`` imports them anew, as another process would."""

    def __init__(self, folder):
        self.folder = folder
        self.cache = folder / "cache"
        self.compiled = []
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)

    def start(self):
        self.forget()
        self.compiled.clear()
        return importlib.import_module("lab_caller")

    def edit(self, name, old, new):
        """It keeps the file's size and time."""
        file = self.folder / f"{name}.py"
        before = file.stat()
        assert old in file.read_text() and len(old) == len(new)
        file.write_text(file.read_text().replace(old, new))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    def files(self, pattern="*"):
        return sorted(file for file in self.cache.rglob(pattern) if file.is_file())


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = Lab(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(lab.cache))
    monkeypatch.setattr(_code_cache, "_warned", False)
    with announcing_compilation(lab.compiled.append):
        yield lab
    lab.forget()


def test_only_what_depends_on_an_update_compiles_again_and_none_of_it_is_old(lab):
    assert lab.start().outer(5) == 1111 and lab.compiled == ["lab_caller", "lab_callee"]
    lab.edit("lab_constants", "return 1", "return 2")
    assert lab.start().outer(5) == 1111 and not lab.compiled
    lab.edit("lab_caller", "+ 1", "+ 2")
    assert lab.start().outer(5) == 1112 and lab.compiled == ["lab_caller"]
    count = len(lab.files())
    for update, right in [
        (("lab_constants", "GAIN = 2", "GAIN = 3"), 1117),
        (("lab_constants", "OFFSET = 100", "OFFSET = 200"), 1217),
        (("lab_constants", "[1000]", "[2000]"), 2217),
        (("lab_callee", "GAIN * x", "GAIN + x"), 2210),
    ]:
        lab.edit(*update)
        assert lab.start().outer(5) == right
    assert len(lab.files()) == count


def test_the_fields_of_an_argument_count_as_its_code(lab):
    assert lab.start().first(sys.modules["lab_constants"].Pair(1, 2)) == 1
    lab.edit("lab_constants", '"a b"', '"b a"')
    assert lab.start().first(sys.modules["lab_constants"].Pair(1, 2)) == 2


def test_a_process_from_before_an_update_leaves_no_old_code_for_later_ones(lab):
    old = lab.start()
    lab.edit("lab_callee", "GAIN * x", "GAIN + x")
    assert old.outer(5) == 1111
    assert lab.start().outer(5) == 1108


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[random.Random(0).randrange(len(content))] ^= 1
    file.write_bytes(content)


def folder_in_its_place(file):
    file.unlink()
    file.mkdir()


def file_for_its_folder(file):
    shutil.rmtree(file.parent)
    file.parent.touch()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "sha256"])
def test_a_damaged_cache_is_made_again(lab, pattern):
    pair = lambda: sys.modules["lab_constants"].Pair(1, 2)  # noqa: E731
    lab.start().first(pair())
    for damage in (
        lambda file: os.truncate(file, 0),
        lambda file: os.truncate(file, file.stat().st_size // 2),
        flip_a_bit,
        os.unlink,
        folder_in_its_place,
        file_for_its_folder,
    ):
        damage(*lab.files(pattern))
        assert lab.start().first(pair()) == 1 and lab.compiled
        assert lab.start().first(pair()) == 1 and not lab.compiled


def test_the_code_for_other_types_is_never_taken(lab):
    """Left to numba, two processes that compile at once give theirs the same file name."""
    caller = lab.start()
    assert (caller.outer(5), caller.outer(0.25)) == (1111, 1101.5)
    one, other = lab.files("*outer*.nbc")
    contents = one.read_bytes(), other.read_bytes()
    one.write_bytes(contents[1])
    other.write_bytes(contents[0])
    caller = lab.start()
    assert (caller.outer(5), caller.outer(0.25)) == (1111, 1101.5)


def test_a_full_disk_costs_only_a_warning(lab):
    lab.start().outer(5)
    lab.edit("lab_caller", "+ 1", "+ 2")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, usual[1]))
        try:
            result = lab.start().outer(5)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert result == 1112
    assert ["NUMBA_CACHE_DIR" in str(warning.message) for warning in said] == [True]
    assert lab.start().outer(5) == 1112


@pytest.mark.parametrize("barred", ["cache", "temporary"])
def test_so_does_having_no_folder_to_write_in(lab, monkeypatch, barred):
    if barred == "cache":  # files in the folders' places, which bar root too
        lab.cache.touch()
        (lab.folder / "__pycache__").touch()
        monkeypatch.setenv("XDG_CACHE_HOME", str(lab.cache))
    else:
        monkeypatch.setattr(tempfile, "tempdir", str(lab.folder / "missing"))
    with pytest.warns(UserWarning, match="cannot be kept"):
        assert lab.start().outer(5) == 1111


def test_a_routine_rounds_the_same_whoever_called_it_first(lab):
    (lab.folder / "lab_caller.py").write_text(f"""{HEAD}
@compiled()
def total(values):
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result
@compiled(fastmath=True)
def hasty(values): return total(values)
""")
    values = np.random.default_rng(0).normal(size=1000)
    caller = lab.start()
    caller.hasty(values)
    assert caller.total(values) == np.cumsum(values)[-1]


def test_a_sweep_tells_old_bytecode_from_new(lab, monkeypatch):
    """Python itself keeps the old one when an update keeps a file's size and time."""
    law = "from swarm_py import Law\nclass Mine(Law):\n    def command(self, *_): return 1\n"
    (lab.folder / "lab_law.py").write_text(law)
    settings = load_settings("default", {"controller.law": f"{lab.folder / 'lab_law.py'}:Mine"})
    monkeypatch.setattr(sys, "dont_write_bytecode", False)

    def fingerprint():
        _fingerprint._digest.cache_clear()
        return _fingerprint.fingerprint(settings)

    old = fingerprint()
    lab.edit("lab_constants", "GAIN = 2", "GAIN = 3")
    mixed = fingerprint()
    shutil.rmtree(lab.folder / "__pycache__")
    assert len({old, mixed, fingerprint()}) == 3


def test_a_sweep_stores_nothing_from_a_worker_with_other_code(tmp_path, monkeypatch):
    monkeypatch.setattr(_fingerprint, "_code", lambda: b"as it was before an update")
    (row,) = sweep({}, 1, changes={"duration": 0.1}, out=tmp_path)
    assert "another version" in row["error"] and not list(tmp_path.glob("runs/*"))


def test_each_of_our_routines_has_the_same_digest_in_another_process():
    """Or it would compile at every start."""
    files = [file for file in ROOT.glob("src/*/swarm_*/**/*.py") if "@compiled(" in file.read_text()]
    modules = sorted(".".join(file.relative_to(ROOT).with_suffix("").parts[2:]) for file in files)
    script = f"""
import importlib
from numba.extending import is_jitted
from swarm_core._code_digest import routine_digest
routines = [value for name in {modules} for value in vars(importlib.import_module(name)).values()]
digests = [f"{{r.__name__}}:{{routine_digest(r, ())}}" for r in routines if is_jitted(r)]
"""
    here = {}
    exec(script, here)
    there = subprocess.check_output([sys.executable, "-c", f"{script}print(*digests)"], text=True).split()
    assert len(there) > 60 and there == here["digests"]


RUNS = """
import hashlib, sys
from swarm_core.compilation import announcing_compilation
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop
compiled = []
with announcing_compilation(compiled.append):
    for scenario in sys.argv[1:]:
        changes = {"robots.count": 100, "seed": 3} if scenario == "default" else {}
        loop = Loop(load_settings(scenario, changes))
        for _ in range(600):
            loop.step()
        print(scenario, hashlib.sha256(loop.simulator.state.tobytes()).hexdigest())
print("compiled" if compiled else "loaded")
"""


@pytest.mark.campaign
def test_runs_that_compile_at_once_and_in_any_order_equal_one_that_loads(tmp_path):
    def start(*scenarios):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-W", "error::UserWarning", "-c", RUNS, *scenarios]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)

    def outcome(process):
        *states, how = process.communicate()[0].splitlines()
        return sorted(states), how

    scenarios = ["default", "rough", "maze", "differential"]
    forwards, backwards = map(outcome, [start(*scenarios), start(*reversed(scenarios))])
    assert forwards == backwards and forwards[1] == "compiled"
    assert outcome(start(*scenarios)) == (forwards[0], "loaded")
