"""The decorators that compile hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from pcarp_solver.kernel_cache import keep_compiled

# Its settings are made at run time, and some of the options used here are private, so no stub has them.
untyped_numba: Any = numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _with_one_signature(dispatcher: Any) -> Any:
    """Make other kernels pass it every integer as int64, or numba compiles it anew for each constant."""
    resolve = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        if isinstance(kind, numba.types.Integer):
            return numba.types.int64
        return untyped_numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(widened, args)), keywords)
    return dispatcher


def _compile(function: Function, cache: bool = False, **options: bool) -> Function:
    if untyped_numba.config.DISABLE_JIT:
        return function
    compiler = untyped_numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = _with_one_signature(compiler(function))
    if cache:
        keep_compiled(dispatcher)
    return cast(Function, dispatcher)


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
