"""Digests that decide whether a stored run may be reused."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

#: Followed as source even when installed, since their version does not change with every edit.
_OUR_PACKAGES = ("bkm", "competitors")


class Dependencies(NamedTuple):
    #: Module name -> its file, for the modules that are followed as source.
    files: dict[str, Path]
    #: Distribution name -> version, for the installed libraries which those modules import.
    libraries: dict[str, str]

    def digest(self) -> str:
        code = {module: _read(path)[0] for module, path in self.files.items()}
        return digest([code, self.libraries])

    def users_files(self) -> dict[str, Path]:
        """The files that no installation provides, by their place in a folder on `sys.path`."""
        found = {}
        for module, path in self.files.items():
            names = module.split(".")
            if names[0] not in _OUR_PACKAGES and _installed_libraries(names[0]) is None:
                folders = names if path.stem == "__init__" else names[:-1]
                found["/".join([*folders, path.name])] = path
        return found


def digest(value: object) -> str:
    """A short hash of anything that JSON can express."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def problem_fingerprint(X: Any, k: int, *more: object) -> str:
    """`more` is whatever else decides a run's figures, such as size limits."""
    if hasattr(X, "indptr"):
        parts, form = [X.indptr.astype("<i8"), X.indices.astype("<i8"), X.data], ["sparse"]
    else:
        parts, form = [X], []
    if X.dtype != np.float64:
        form.append(X.dtype.name)
    values = hashlib.sha256()
    for part in parts:
        values.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
    return digest([values.hexdigest(), X.shape, k, *form, *more])


def dependencies(*modules: str) -> Dependencies:
    """Everything that `modules` reach through import statements. None of it is executed."""
    found = Dependencies({}, {})
    seen = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in seen or not name:
            continue
        seen.add(name)
        # Importing a module runs its packages too. Ours only name what is behind their doors.
        if name.partition(".")[0] not in _OUR_PACKAGES:
            waiting.append(name.rpartition(".")[0])
        libraries = _installed_libraries(name.partition(".")[0])
        found.libraries.update(libraries or {})
        spec = _locate(name) if libraries is None or name in modules else None
        if spec and spec.has_location and spec.origin:
            found.files[name] = Path(spec.origin)
            waiting.extend(_absolute(_read(Path(spec.origin))[1], spec.parent))
    return found


@cache
def _installed_libraries(package: str) -> dict[str, str] | None:
    """The distributions that provide a top-level package, or None if it counts as source."""
    if package in _OUR_PACKAGES:
        return None
    spec = _locate(package)
    if spec is None:
        return {}
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    if {"site-packages", "dist-packages"}.isdisjoint(place.parts):
        return {} if package in sys.stdlib_module_names else None
    return {name: _release(name) for name in _distributions().get(package, ())} or None


_distributions = cache(metadata.packages_distributions)


def _release(name: str) -> str:
    distribution = metadata.distribution(name)
    if distribution.read_text("direct_url.json") is None:
        return distribution.version
    # Installed from a folder or a repository, where the code changes under one version number.
    hashes = [f.hash.value for f in distribution.files or () if f.hash and f.suffix == ".py"]
    return f"{distribution.version}+{digest(sorted(hashes))}"


def _locate(name: str) -> ModuleSpec | None:
    """Like `find_spec`, but without importing the parent packages."""
    package, _, child = name.rpartition(".")
    if not package:
        try:
            return find_spec(name)
        except ValueError:  # __main__, or a module made at run time
            return None
    parent = _locate(package)
    if parent is None or not parent.submodule_search_locations:
        return None
    # By its last name only: under its full name a namespace package wants its parent imported.
    spec = PathFinder.find_spec(child, list(parent.submodule_search_locations))
    if spec:
        spec.name = name
    return spec


def _absolute(imports: list[str], package: str | None) -> Iterator[str]:
    for name in imports:
        try:
            yield resolve_name(name, package)
        except ImportError:  # a relative import outside a package, perhaps in a `try`
            continue


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    """A file's digest, blind to comments, docstrings and layout, and the names that it imports."""
    content = path.read_bytes()
    if path.suffix != ".py":
        return hashlib.sha256(content).hexdigest(), []
    tree = ast.parse(content, str(path))
    imports = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            node.body = [statement for statement in node.body if not _is_prose(statement)]
        elif isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
            imports += [alias.name.partition(".")[0] for alias in node.names]  # the name it binds
        elif isinstance(node, ast.ImportFrom):
            prefix = "." * node.level + (f"{node.module}." if node.module else "")
            imports.append("." * node.level + (node.module or ""))
            imports += [prefix + alias.name for alias in node.names]  # each may be a submodule
    return digest(ast.unparse(tree)), imports


def _is_prose(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
