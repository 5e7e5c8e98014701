"""Rewrite the `speed-` blocks of README.md and docs/ from the stored runs."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reports import update_docs

from . import store
from .sections import SECTIONS
from .store import MEASURED, ROOT, Record


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.docs", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only list what is out of date")
    parser.add_argument("--root", type=Path, default=ROOT, help="the checkout")
    parser.add_argument("--measured", type=Path, default=MEASURED, help="the stored runs")
    options = parser.parse_args(arguments)
    if not options.measured.is_dir():
        parser.error(f"there is no folder {options.measured}")
    try:
        records = {name: store.read(options.measured / f"{name}.jsonl") for name in SECTIONS}
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    blocks = {f"speed-{name}": _summary(name, record) for name, record in records.items()}
    blocks["speed-machine"] = _machines(records)
    return update_docs(
        options.root, blocks, [], owns=lambda name: name.startswith("speed-"), check=options.check
    )


def _summary(name: str, record: Record | None) -> str:
    return SECTIONS[name].summary(pd.DataFrame(record.runs)) if record else store.not_measured(name)


def _machines(records: dict[str, Record | None]) -> str:
    sections = defaultdict(list)
    for name, record in records.items():
        if record:
            where = record.environment
            versions = where["versions"] | {"bkm": where["bkm"]}
            software = ", ".join(f"{p} {versions[p]}" for p in ("bkm", "scikit-learn", "Python"))
            machine = f"{where['cpu']}, {where['cores']} cores, {where['system']}"
            sections[f"{machine}, with {software}."].append(f"`{name}`")
    return " ".join(
        f"{', '.join(names)}: {machine}" if len(sections) > 1 else f"Measured on {machine}"
        for machine, names in sections.items()
    )


if __name__ == "__main__":
    sys.exit(main())
