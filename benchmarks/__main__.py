"""Run benchmark sections, store their runs and print their figures. A second call resumes."""

import argparse
import subprocess
import sys
import time
import traceback
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from . import store
from .bench import Bench, Options
from .figures import medians, plain_table
from .sections import SECTIONS
from .store import MEASURED, ROOT

#: Earlier names of sections. Most were comparisons of fits, and are line-ups now.
_RENAMED = {"reader": "reading"}
_LINEUPS = {
    **dict.fromkeys(["wide", "held-out", "threads"], "embeddings"),
    **dict.fromkeys(["narrow", "small", "large", "reference"], "narrow"),
    **{name: name for name in ("sparse", "cosine")},
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = parser.parse_args(arguments)
    names = [_RENAMED.get(name, name) for name in given.section] or list(SECTIONS)
    if unknown := [name for name in names if name not in SECTIONS | _LINEUPS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    if given.wheel and not given.wheel.is_file():
        parser.error(f"there is no wheel {given.wheel}; without --wheel, one is built")
    scratch = ROOT / "out" / "benchmarks"
    folder = given.out or (scratch / "smoke" if given.smoke else MEASURED)
    if given.smoke and folder.resolve() == MEASURED.resolve():
        parser.error("a smoke test would replace the published runs; choose another --out")
    options = Options(
        measured=folder,
        scratch=scratch if folder == MEASURED else folder / "unfinished",
        fresh=given.fresh,
        smoke=given.smoke,
        wheel=given.wheel,
    )
    try:
        failed = [
            name for name in names if name in SECTIONS and not _run(name, options, given.show)
        ]
        lineups = dict.fromkeys(_LINEUPS[name] for name in names if name in _LINEUPS)
        failed += [name for name in lineups if not _run_lineup(name, given)]
    except KeyboardInterrupt:
        print("Interrupted. The same command, without --fresh, resumes.", file=sys.stderr)
        return 130
    if failed:
        print(f"Not finished: {' '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("section", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all")
    add("--show", action="store_true", help="only print the stored figures")
    add("--fresh", action="store_true", help="repeat runs even if machine and code are unchanged")
    add("--smoke", action="store_true", help="try everything on a few rows")
    add("--out", type=Path, help="where runs are stored; default: benchmarks/measured")
    add("--wheel", type=Path, help="a wheel of this code, to spare `startup` the build")
    add("--keep-peers", action="store_true", help=argparse.SUPPRESS)  # The runner always does.
    return parser


def _run_lineup(name: str, given: argparse.Namespace) -> bool:
    command = ["experiments.run", "--lineup", name, "--seeds", "3", "--jobs", "1", "--skip-missing"]
    command += ["--dry-run"] * given.smoke
    if given.show:
        command = ["reports", "--reference", "--lineup", name]
    command += ["--out", str(given.out / name)] if given.out else []
    print(f"This is a line-up: python -m {' '.join(command)}", file=sys.stderr)
    return subprocess.run([sys.executable, "-m", *command]).returncode == 0


def _run(name: str, options: Options, only_show: bool) -> bool:
    """Whether the section ran. A failure does not keep the later sections from running."""
    section, start = SECTIONS[name], time.perf_counter()
    print(f"\n## {name}: {section.__doc__}\n", flush=True)
    try:
        if not only_show:
            bench = Bench(name, options)
            section.measure(bench)
            bench.finish()
            print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
        record = store.read(options.measured / f"{name}.jsonl")
        if record is None:
            raise OSError(store.not_measured(name))
        runs = pd.DataFrame(record.runs)
        if "seconds" in runs:
            print(plain_table(medians(runs)), end="\n\n")
        print(section.summary(runs), flush=True)
    except (ImportError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return False
    except Exception:
        traceback.print_exc()
        return False
    return True


if __name__ == "__main__":
    sys.exit(main())
