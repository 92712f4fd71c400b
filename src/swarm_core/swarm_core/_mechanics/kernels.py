"""Compile generated LLVM code, keep it on disk, and call it from Python or from numba."""

import ctypes
import hashlib
import json
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from swarm_core.data import Array

LANES = 8
"""Columns that a kernel takes at once. A table's width must be a multiple of it."""
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
_engines: list[Any] = []  # each owns the code behind some addresses


class Kernel:
    """Its table has ``rows``."""

    def __init__(self, address: int, rows: int) -> None:
        self.address = address
        self.rows = rows
        self._function = _SIGNATURE(address)

    def __call__(self, *blocks: tuple[int, ArrayLike], times: int = 1) -> Array:
        """The table's [K, rows] transpose after so many runs. A block is a first row, and [K, R] values."""
        count = len(blocks[0][1])  # type: ignore[arg-type]
        table = np.zeros((self.rows, -(-count // LANES) * LANES))
        columns = table.T[:count]
        for first, values in blocks:
            columns[:, first : first + np.shape(values)[-1]] = values
        data = table.ctypes.data
        for _ in range(times if count else 0):
            self._function(data, table.shape[1], count)
        return columns


@intrinsic
def run(_: Any, address: Any, table: Any, count: Any) -> Any:
    """In compiled code: the kernel at ``address`` on the first ``count`` columns of a C-ordered table."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(signature.args[1])(context, builder, arguments[1])
        kind = ir.FunctionType(ir.VoidType(), [array.data.type, ir.IntType(64), ir.IntType(64)])
        columns = builder.extract_value(array.shape, 1)
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [array.data, columns, arguments[2]])

    return numba.void(numba.int64, table, numba.int64), write


def load_kernels(
    source: str, generator: Path, generate: Callable[[], tuple[str, dict[str, int], Any]]
) -> tuple[dict[str, Kernel], Any]:
    """``generate`` returns LLVM code, each kernel's rows, and facts that JSON can hold; so does this.

    It is called only if no whole entry is kept for this ``source`` and the code in the folder ``generator``.
    """
    with global_compiler_lock:
        processor = _processor()
        digests = (_digest_of(Path(__file__).parent), _digest_of(generator))
        key = hashlib.sha256(repr((source, digests, processor, llvmlite.__version__)).encode()).digest()
        path = _folder() / key.hex()[:32]
        if not (entry := _read(path, key)):
            text, rows, facts = generate()
            code = _machine(*processor).emit_object(binding.parse_assembly(text))
            entry = json.dumps([rows, facts]).encode() + b"\n" + code
            _write(path, hashlib.sha256(key + entry).digest() + entry)
        heading, _, code = entry.partition(b"\n")
        rows, facts = json.loads(heading)
        _engines.append(
            engine := binding.create_mcjit_compiler(binding.parse_assembly(""), _machine(*processor))
        )
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return {name: Kernel(engine.get_function_address(name), size) for name, size in rows.items()}, facts


@cache
def _processor() -> tuple[str, str]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # not every processor tells
        features = binding.get_host_cpu_features().flatten()
    return binding.get_host_cpu_name(), features


def _machine(name: str, features: str) -> Any:
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(name, features, opt=2, jit=True)


@cache
def _digest_of(folder: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(folder.rglob("*.py")))).hexdigest()


def _folder() -> Path:
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or usual, "swarm-models")


def _read(path: Path, key: bytes) -> bytes:
    """Nothing, unless its checksum is right."""
    with suppress(OSError):
        content = path.read_bytes()
        if content[:32] == hashlib.sha256(key + content[32:]).digest():
            return content[32:]
    return b""


def _write(path: Path, content: bytes) -> None:
    """If it cannot be kept, the next start takes a second longer."""
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft:
            draft.write(content)
            draft.flush()
            path.unlink(missing_ok=True)
            os.link(draft.name, path)
