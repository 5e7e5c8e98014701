"""How kernels are compiled: lazily, without the GIL, and only if no fitting code is kept."""

import inspect
from collections.abc import Callable
from typing import Any, NoReturn

import numba
import numba.extending

from bkm._engine.jit import notice
from bkm._engine.jit.kept_code import KeptCode
from bkm._engine.jit.numba_internals import attach_cache, compiler_options
from bkm._engine.jit.stamps import digest, function_stamp

_OPTIONS: Any = {"nogil": True, "error_model": "numpy"}
_FOR_KERNELS, _FOR_SUBROUTINES = compiler_options()
_SUBROUTINE: Any = _OPTIONS | _FOR_SUBROUTINES
_INLINED: Any = _SUBROUTINE | {"forceinline": True}

#: Numba's own annotation counts the typing context as an argument of every call.
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic

notice.listen()


def _stamp(function: Any) -> str | None:
    """Make a function's symbol unique to its code and processor, and return its stamp.

    Code from several processes meets in one, where equal symbols stand in for one another.
    """
    stamp = function_stamp(function)
    config: Any = numba.config
    function.__qualname__ += "_" + digest(stamp, config.CPU_NAME, config.CPU_FEATURES)[:8]
    return stamp


def _refuse(*args: Any) -> NoReturn:
    raise RuntimeError(
        "bkm cannot run with NUMBA_DISABLE_JIT set: its vector and thread operations exist only "
        "as compiled code. Unset it, or set NUMBA_DISABLE_JIT=0 for this process."
    )


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    stamp = _stamp(function)
    dispatcher = numba.jit(**_OPTIONS | _FOR_KERNELS)(function)
    if dispatcher is function:
        return _refuse
    if stamp is not None:
        attach_cache(dispatcher, KeptCode(function.__name__, stamp))
    return dispatcher


def _subroutine(function: Callable[..., Any], options: Any) -> Callable[..., Any]:
    _stamp(function)
    return numba.jit(**options)(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels may call: from Python it would crash the process."""
    return _subroutine(function, _SUBROUTINE)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small subroutine into its callers, which saves passing the state field by field."""
    return _subroutine(function, _INLINED)


def vectorized(*fastmath: str) -> Callable[..., Any]:
    """Compile a subroutine whose loop LLVM is to vectorise, with these liberties in rounding."""
    options = _SUBROUTINE | {"fastmath": set(fastmath) or False, "pipeline_class": None}
    return lambda function: _subroutine(function, options)


def _chosen_by_type(signature: inspect.Signature, pick: Callable[..., Any]) -> Callable[..., Any]:
    """A subroutine that stands for `pick(*types)`, so a fit compiles only the path it takes."""

    def choose(typing: Any, *types: Any) -> Any:
        callee = numba.typeof(pick(*types))

        def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
            return context.get_function(callee, call)(builder, args)

        return typing.resolve_function_type(callee, types, {}), emit

    first = inspect.Parameter("typing", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [first, *signature.parameters.values()]
    choose.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return intrinsic(choose)


def by_class(choices: dict[type, Any]) -> Callable[..., Any]:
    """A subroutine that is chosen by the class of its first argument, a named tuple.

    The choices are `inlined` subroutines with equal signatures.
    """
    signature = inspect.signature(next(iter(choices.values())))
    return _chosen_by_type(signature, lambda first, *_: choices[first.instance_class])


def by_path(on_boxes: Any, on_bounds: Any) -> Callable[..., Any]:
    """A subroutine that is `on_boxes` if its argument `bounds` is None, and else `on_bounds`."""
    signature = inspect.signature(on_boxes)
    place = list(signature.parameters).index("bounds")
    boxes, bounds = subroutine(on_boxes), subroutine(on_bounds)
    return _chosen_by_type(
        signature, lambda *types: boxes if types[place] == numba.none else bounds
    )
