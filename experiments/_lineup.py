"""Read a line-up: the YAML file that says which implementation fills each column."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from competitors import IMPLEMENTATIONS, look_up
from experiments._competitor import Competitor
from experiments._errors import UsageError
from problems import EXTRA_GROUPS, GROUPS, UnknownNameError, unknown_name

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("lineups/*.yaml"))}

OWN_DATA_GROUP = "own-data"

_LARGEST_FILE = 1_000_000
_LARGEST_COUNT = {"threads": 1024, "max_k": 10**9}
_ENTRY_KEYS = (
    "implementation",
    "parameters",
    "label",
    "sweep",
    "groups",
    "python",
    *_LARGEST_COUNT,
)
_TARGET = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


class Scope(NamedTuple):
    """The problems that an algorithm runs on."""

    #: Empty means all.
    groups: tuple[str, ...]
    max_k: int

    def includes(self, groups: set[str], k: int) -> bool:
        return k <= self.max_k and not (self.groups and groups.isdisjoint(self.groups))


class Lineup(NamedTuple):
    name: str
    #: By name, in table order.
    competitors: dict[str, Competitor]
    #: The groups of problems to run if the command names none. Empty means the paper's.
    groups: tuple[str, ...]
    scopes: dict[str, Scope]


class _Entry(NamedTuple):
    competitor: Competitor
    #: The same at other budgets.
    swept: list[Competitor]
    scope: Scope


class _Loader(yaml.SafeLoader):
    """YAML without its traps: keys stay text, none may repeat, and 1e-4 is a number."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f"{key.value!r} appears twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = self.DEFAULT_SCALAR_TAG
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_lineup(name_or_file: str) -> Lineup:
    path = _find(name_or_file, Path())
    entries, groups = _read(path, ())
    swept = [competitor for entry in entries.values() for competitor in entry.swept]
    competitors = {name: entry.competitor for name, entry in entries.items()}
    for competitor in swept:
        if competitor.name in competitors:
            raise UsageError(f"{path}: {competitor.name!r} appears twice, counting the sweeps")
        competitors[competitor.name] = competitor
    scopes = {
        competitor.name: entry.scope
        for entry in entries.values()
        for competitor in (entry.competitor, *entry.swept)
    }
    return Lineup(path.stem, competitors, groups, scopes)


def _find(name: str, folder: Path) -> Path:
    if name in BUILT_IN:
        return BUILT_IN[name]
    path = folder / Path(name).expanduser()
    if path.exists():
        return path
    if path.suffix or "/" in name:
        raise UsageError(f"there is no line-up file {path}")
    raise unknown_name("line-up", name, BUILT_IN)


def _read(path: Path, extended_by: Sequence[Path]) -> tuple[dict[str, _Entry], tuple[str, ...]]:
    if path.resolve() in extended_by:
        raise UsageError(f"{path} extends itself")
    try:
        document = _mapping(_parse(path), "a line-up", ("extends", "groups", "algorithms"))
        entries = document.get("algorithms")
        if not entries or not isinstance(entries, dict):
            raise UsageError("`algorithms` must hold one `name: implementation` line or more")
        own = {name: _entry(name, entry, path) for name, entry in entries.items()}
        groups = _groups(document, (*GROUPS, *EXTRA_GROUPS))
        base = _find(str(document["extends"]), path.parent) if "extends" in document else None
    except (UsageError, UnknownNameError) as error:
        raise UsageError(f"{path}: {error}") from None
    inherited, base_groups = _read(base, [*extended_by, path.resolve()]) if base else ({}, ())
    return inherited | own, groups or base_groups


def _parse(path: Path) -> object:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise UsageError("a line-up is a YAML file of at most 1 MB")
        return yaml.load(content, _Loader)
    except OSError as error:
        raise UsageError(error.strerror) from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        has_odd_spaces = b"\t" in content or "\N{NO-BREAK SPACE}".encode() in content
        cure = "; use spaces, not tabs or no-break spaces" if has_odd_spaces else ""
        raise UsageError(f"{line}{error.problem}{cure}") from None
    except yaml.YAMLError:
        raise UsageError("this is not UTF-8 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"this is not valid YAML ({error})") from None


def _mapping(value: object, what: str, keys: Sequence[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UsageError(f"{what} must be a mapping with the keys {', '.join(keys)}")
    for key in value:
        if key not in keys:
            raise unknown_name("key", key, keys)
    return value


def _groups(fields: dict[str, Any], valid: Sequence[str]) -> tuple[str, ...]:
    groups = fields.get("groups") or []
    groups = groups if isinstance(groups, list) else [groups]
    for group in groups:
        if group not in valid:
            raise unknown_name("group", group, valid)
    return tuple(groups)


def _entry(name: str, entry: object, path: Path) -> _Entry:
    if not name.strip() or not name.isprintable():
        raise UsageError(f"an algorithm's name must be one line of text, not {name!r}")
    if isinstance(entry, str):
        entry = {"implementation": entry}
    fields = _mapping(entry, repr(name), _ENTRY_KEYS)
    competitor = _competitor(name, fields, path)
    groups = _groups(fields, (*GROUPS, *EXTRA_GROUPS, OWN_DATA_GROUP))
    scope = Scope(groups, _count(name, fields, "max_k", default=_LARGEST_COUNT["max_k"]))
    return _Entry(competitor, _swept(competitor, fields.get("sweep") or {}), scope)


def _count(name: str, fields: dict[str, Any], key: str, default: int) -> int:
    value, most = fields.get(key, default), _LARGEST_COUNT[key]
    if type(value) is not int or not 1 <= value <= most:
        raise UsageError(f"the `{key}` of {name!r} must be a whole number from 1 to {most:,}")
    return value


def _swept(competitor: Competitor, sweep: object) -> list[Competitor]:
    """A column `name@parameter=value` for each value. The report joins them into a curve."""
    if not isinstance(sweep, dict) or not all(map(_is_budget, sweep.items())):
        raise UsageError(
            f"the sweep of {competitor.name!r} must give a parameter a list of numbers, as in "
            "`sweep: {n_init: [3, 10]}`"
        )
    parameters = json.loads(competitor.parameters)
    return [
        competitor._replace(
            name=f"{competitor.name}@{parameter}={value}",
            parameters=json.dumps(parameters | {parameter: value}, sort_keys=True),
        )
        for parameter, values in sweep.items()
        for value in values
    ]


def _is_budget(item: tuple[str, object]) -> bool:
    parameter, values = item
    are_numbers = isinstance(values, list) and all(type(v) in (int, float) for v in values)
    return parameter.isidentifier() and are_numbers


def _competitor(name: str, fields: dict[str, Any], path: Path) -> Competitor:
    implementation = fields.get("implementation")
    if not isinstance(implementation, str):
        raise UsageError(f"{name!r} needs an `implementation`: a built-in name or module:callable")
    is_plugin = implementation not in IMPLEMENTATIONS
    if is_plugin and not _TARGET.fullmatch(implementation):
        error = unknown_name("implementation", implementation, IMPLEMENTATIONS)
        raise UsageError(f"{error}; or write your own as module:callable")

    parameters = fields.get("parameters") or {}
    try:
        as_json = json.dumps(dict(**parameters), sort_keys=True)
    except (TypeError, ValueError):
        raise UsageError(
            f"the parameters of {name!r} must map names to numbers, text, lists or mappings"
        ) from None
    label = " ".join(str(fields.get("label") or look_up(implementation).label).split())
    folder = str(path.resolve().parent) if is_plugin else ""
    python = fields.get("python") or ""
    if not isinstance(python, str):
        raise UsageError(f"the `python` of {name!r} must be the path of an interpreter")
    if "/" in python and not python.startswith(("$", "~")):
        python = str(path.resolve().parent / python)
    threads = _count(name, fields, "threads", default=1)
    return Competitor(name, implementation, label, as_json, folder, python, threads)
