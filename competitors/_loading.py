"""Turn the name of an implementation, and its parameters, into a function."""

import importlib
import inspect
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from competitors import _estimator
from competitors._catalog import look_up

Solver = Callable[[np.ndarray, int, int], Any]


def solver(name: str, /, **parameters: Any) -> Solver:
    """`f(X, k, seed) -> centers` for a built-in implementation, or for "module:callable".

    Raises TypeError if it does not take these parameters.
    """
    module, _, attribute = look_up(name).target.partition(":")
    target: Any = reduce(getattr, attribute.split("."), importlib.import_module(module))
    if inspect.isclass(target):
        if not hasattr(target, "fit"):
            raise TypeError(f"the class {target.__name__} has no fit method")
        _estimator.arguments(target, 1, 0, parameters)
        return partial(_estimator.solve, target, parameters)
    try:
        inspect.signature(target).bind("X", "k", "seed", **parameters)
    except ValueError:
        pass  # a compiled function need not have a signature
    except TypeError as error:
        raise TypeError(f"it cannot be called as f(X, k, seed, **parameters): {error}") from None
    return partial(target, **parameters)
