"""How functions are compiled, cached on disk, and called through their addresses."""

import contextlib
import functools
import gc
import hashlib
import types as python_types
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, register_jitable

from mucells.jit import require_compiling
from mucells.jit.cache import CodeCache
from mucells.jit.helpers import HelperCompiler, for_any_constant

Function = TypeVar("Function", bound=Callable[..., Any])
_TOOLS = Path(__file__).parent

# This code allocates nothing and raises nothing, so it needs no reference counts or checks.
BARE: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
INTERNAL: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": HelperCompiler,
}


def inlined(function: Function) -> Function:
    """Compile a helper into its callers."""
    return for_any_constant(numba.njit(forceinline=True, **BARE, **INTERNAL)(function))


def also_in_python(function: Function) -> Function:
    """As `inlined`, for a helper that plain Python may call too."""
    return register_jitable(forceinline=True, **BARE)(function)


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return numba.njit(**BARE, **INTERNAL)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    stamped = stamp(function, digest_around(function))
    compiled = numba.njit(nogil=True, error_model="numpy")(stamped)
    compiled._cache = CodeCache(_full_name(stamped))
    compiled.compile = collector_paused()(compiled.compile)
    return compiled


def to_machine_code(
    function: Callable, signature: Any, *, cache: bool, notice: str = "", **options: Any
) -> Any:
    """Compile now. The result's `address` is valid for as long as the result is kept.

    Only a function from `stamp` may be cached. `notice` is shown if the cache lacks it.
    """
    require_compiling()  # a program may have switched it off since
    code = CFunc(function, (signature.args, signature.return_type), locals={}, options=options)
    if cache:
        code._cache = CodeCache(_full_name(function), notice)
    with collector_paused():
        code.compile()
    return code


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many objects, all of which the collector would visit again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _full_name(function: Callable) -> str:
    return f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"


def stamp(function: Callable, digest: str, **names: Any) -> Any:
    """A copy of `function` with its own cache entry, and with the globals in `names` replaced.

    The cache knows a function by its name, so the digest must cover all that is compiled into it.
    """
    scope = {**function.__globals__, **names} if names else function.__globals__
    copy = python_types.FunctionType(function.__code__, scope)
    copy.__qualname__ = f"{function.__qualname__}_{digest}"
    copy.__doc__ = function.__doc__
    return copy


def digest_of(files: Iterable[Path], salt: str = "") -> str:
    content = b"".join(file.read_bytes() for file in sorted(files))
    return hashlib.blake2b(content + salt.encode(), digest_size=6).hexdigest()


def digest_around(function: Callable) -> str:
    """Of all that the function can have compiled into it: these tools, and all of its own part of
    the package, such as `kernel/` with every folder in it."""
    file = Path(function.__code__.co_filename)
    part = (folder for folder in file.parents if folder.parent == _TOOLS.parent)
    return _digest_of_folder(next(part, file.parent))


@functools.cache
def _digest_of_folder(folder: Path) -> str:
    return digest_of([*folder.rglob("*.py"), *_TOOLS.glob("*.py")])


def caller(result: Any) -> Any:
    """An intrinsic `call(address, *integers)` for machine code that returns `result`."""

    @intrinsic
    def call(_typing: Any, address: Any, *integers: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            arguments = [builder.extract_value(values[1], i) for i in range(len(integers))]
            shape = ir.FunctionType(context.get_value_type(result), [a.type for a in arguments])
            return builder.call(builder.inttoptr(values[0], shape.as_pointer()), arguments)

        return result(types.int64, types.StarArgTuple([types.int64] * len(integers))), generate

    return call


call = caller(types.int64)
call_for_float = caller(types.float64)
