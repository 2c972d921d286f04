"""The decorators that compile hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from pcarp_solver.kernel_cache import own_cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: bool) -> Function:
    """Compile a function on its first call. An `int` parameter is int64, whatever the caller passes."""
    parameters = {name: hint for name, hint in function.__annotations__.items() if name != "return"}
    integers = {name: numba.int64 for name, hint in parameters.items() if hint is int}
    settings: dict[str, Any] = {"no_cfunc_wrapper": True, **options}
    compiler = numba.njit(nogil=True, error_model="numpy", locals=integers, **settings)
    with own_cache_folder():
        return cast(Function, compiler(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python or another kernel may call. It releases the GIL."""
    return _compile(function, cache=True)


def lean_kernel(function: Function) -> Function:
    """Compile a `kernel` that neither allocates nor returns an array, without reference counting.

    numba would otherwise count references to every array in a NamedTuple, at every call.
    """
    return _compile(function, cache=True, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a `lean_kernel` that only other kernels call. It needs no wrapper, so it compiles faster."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: Function) -> Function:
    """Compile a small `inner_kernel` that is copied into its callers."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def dual_kernel(function: Function) -> Function:
    """Leave a function as plain Python when Python calls it, and compile it when a kernel does."""
    return register_jitable(function)
