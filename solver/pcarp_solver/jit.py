"""The decorators that compile hot loops, and where the compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

# Its settings are made at run time, and some of the options used here are private, so no stub has them.
untyped_numba: Any = numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path:
    """A folder for this version of the kernels.

    numba notices a change only in a kernel's own file, not in those of its callees, so the name
    covers every file that holds one. An install may be read-only, so it lies in the user's cache.
    """
    digest = hashlib.sha256(f"{numba.__version__} {untyped_numba.config.BOUNDSCHECK}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"kernel" in source or b"NamedTuple" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("pcarp-gis", False) / "kernels"
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="pcarp-kernels-"))
    return folder


CACHE_FOLDER = _cache_folder()


def _with_one_signature(dispatcher: Any) -> Any:
    """Make other kernels pass it every integer as int64, or numba compiles it anew for each constant."""
    if not hasattr(dispatcher, "get_call_template"):  # NUMBA_DISABLE_JIT
        return dispatcher
    resolve = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        if isinstance(kind, numba.types.Integer):
            return numba.types.int64
        return untyped_numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(widened, args)), keywords)
    return dispatcher


def _compile(function: Function, **options: bool) -> Function:
    # numba reads this setting as it decorates; other packages' kernels must not see ours.
    previous, untyped_numba.config.CACHE_DIR = untyped_numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        compiler = untyped_numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, _with_one_signature(compiler(function)))
    finally:
        untyped_numba.config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile a function that Python or another kernel may call. It releases the GIL."""
    return _compile(function, cache=True)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for one that allocates and returns no array: it skips reference counting."""
    return _compile(function, cache=True, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Like `lean_kernel`, for one that only other kernels call. It compiles faster."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: Function) -> Function:
    """Like `inner_kernel`, for a small one that is copied into its callers."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def dual_kernel(function: Function) -> Function:
    """A function that stays plain Python when Python calls it, and is compiled when a kernel does."""
    return register_jitable(function)
