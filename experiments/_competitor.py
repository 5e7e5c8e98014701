"""One column of a line-up, and how a worker process turns it into a function."""

import json
import sys
from pathlib import Path
from typing import NamedTuple

from competitors import IMPLEMENTATIONS, Solver, look_up, solver
from experiments._fingerprint import dependencies, digest
from experiments._provenance import installed_version

#: What stands between the runner and a competitor that is a class.
_ESTIMATOR_ADAPTER = "competitors._estimator"


class Competitor(NamedTuple):
    name: str
    #: A key of `IMPLEMENTATIONS`, or "module:callable".
    implementation: str
    label: str
    #: A JSON object.
    parameters: str = "{}"
    #: Where a plug-in's module is looked for first.
    folder: str = ""
    #: Another interpreter to run it in. Environment variables are expanded where it runs.
    python: str = ""
    threads: int = 1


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
    module = implementation.target.partition(":")[0]
    is_plugin = competitor.implementation not in IMPLEMENTATIONS
    if competitor.folder and competitor.folder not in sys.path:
        sys.path.insert(0, competitor.folder)

    may_be_class = is_plugin or not module.startswith("competitors.")
    used = dependencies(module, *([_ESTIMATOR_ADAPTER] if may_be_class else []))
    # Python takes a cached .pyc for current after an edit of equal length in the same second.
    sys.dont_write_bytecode |= bool(used.users_files())
    parameters = json.loads(competitor.parameters)
    solve = solver(competitor.implementation, **parameters)

    source = used.digest()
    package = "bkm" if not is_plugin else module.partition(".")[0]
    release = installed_version(package) or getattr(sys.modules.get(package), "__version__", "")
    threads = [competitor.threads] if competitor.threads > 1 else []
    identity = Identity(
        fingerprint=digest([implementation.target, parameters, program, source, *threads]),
        version=program or f"{release} (source {source[:8]})".lstrip(),
        libraries=used.libraries,
        files=used.users_files(),
    )
    return solve, identity
