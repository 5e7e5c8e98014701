"""Run benchmark sections, store their runs and print their figures. A second call resumes."""

import argparse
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


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = parser.parse_args(arguments)
    if unknown := [name for name in given.section if name not in SECTIONS]:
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
    names = given.section or list(SECTIONS)
    try:
        failed = [name for name in names if not _run(name, options, given.show)]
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
    return parser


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
