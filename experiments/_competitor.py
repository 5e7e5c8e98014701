"""One column of a line-up, and how a worker process turns it into a function."""

import importlib
import inspect
import json
import sys
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from competitors import _estimator
from competitors._catalog import IMPLEMENTATIONS, look_up
from experiments._fingerprint import dependencies, digest
from experiments._provenance import installed_version

Solver = Callable[[np.ndarray, int, int], Any]


class Competitor(NamedTuple):
    name: str
    #: A key of `IMPLEMENTATIONS`, or "module:callable".
    implementation: str
    label: str
    #: A JSON object.
    parameters: str = "{}"
    #: Where a plug-in's module is looked for first.
    folder: str = ""


class Identity(NamedTuple):
    """Exactly which code a competitor stands for on this machine."""

    fingerprint: str
    version: str
    #: The installed distributions that it imports, with their versions.
    libraries: dict[str, str]
    #: A plug-in's own files, which a cluster's workers may lack.
    files: dict[str, Path]


def load(competitor: Competitor) -> tuple[Solver, Identity]:
    """Import a competitor and check its parameters. This runs foreign code: not in the runner."""
    implementation = look_up(competitor.implementation)
    program = implementation.probe() if implementation.probe else ""
    module, _, attribute = implementation.target.partition(":")
    is_plugin = competitor.implementation not in IMPLEMENTATIONS
    if competitor.folder and competitor.folder not in sys.path:
        sys.path.insert(0, competitor.folder)

    used = dependencies(module, *([_estimator.__name__] if is_plugin else []))
    # Python takes a cached .pyc for current after an edit of equal length in the same second.
    sys.dont_write_bytecode |= bool(used.users_files())
    target: Any = reduce(getattr, attribute.split("."), importlib.import_module(module))
    parameters = json.loads(competitor.parameters)

    source = used.digest()
    package = "bkm" if not is_plugin else module.partition(".")[0]
    release = installed_version(package) or getattr(sys.modules[package], "__version__", "")
    identity = Identity(
        fingerprint=digest([implementation.target, parameters, program, source]),
        version=program or f"{release} (source {source[:8]})".lstrip(),
        libraries=used.libraries,
        files=used.users_files(),
    )
    return _bind(target, parameters), identity


def _bind(target: Any, parameters: dict[str, Any]) -> Solver:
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
