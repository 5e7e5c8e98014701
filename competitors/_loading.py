"""Turn the name of an implementation, and its parameters, into a function."""

import importlib
import inspect
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from competitors import _estimator
from competitors._catalog import look_up

#: `f(X, k, seed, size_limits=None)`, which returns centres, or centres and labels.
Solver = Callable[..., Any]
_LIMITS = ("size_min", "size_max")


def solver(name: str, /, **parameters: Any) -> Solver:
    """`f(X, k, seed) -> centers` for a built-in implementation, or for "module:callable".

    A fourth argument gives the fewest and the most rows of a cluster. They reach an implementation
    that takes `size_min` and `size_max`, which may then return centres and labels.

    Raises TypeError if it does not take these parameters.
    """
    module, _, attribute = look_up(name).target.partition(":")
    target: Any = reduce(getattr, attribute.split("."), importlib.import_module(module))
    try:
        signature = inspect.signature(target)
    except ValueError:  # a compiled function need not have one
        signature = None
    takes_limits = signature is not None and set(_LIMITS) <= signature.parameters.keys()
    trial = dict.fromkeys(_LIMITS if takes_limits else ()) | parameters
    if inspect.isclass(target):
        if not hasattr(target, "fit"):
            raise TypeError(f"the class {target.__name__} has no fit method")
        _estimator.arguments(target, 1, 0, trial)
        target = partial(_estimator.solve, target)
    elif signature:
        try:
            signature.bind("X", "k", "seed", **trial)
        except TypeError as error:
            message = f"it cannot be called as f(X, k, seed, **parameters): {error}"
            raise TypeError(message) from None

    def solve(X: Any, k: int, seed: int, size_limits: tuple[int, int] | None = None) -> Any:
        limits = zip(_LIMITS, size_limits, strict=True) if size_limits and takes_limits else ()
        return target(X, k, seed, **parameters | dict(limits))

    return solve
