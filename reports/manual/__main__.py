"""Draw the manual's pictures of breathing, from made-up data."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reports.figures.illustrations import illustrations
from reports.manual.deep import deep_breath
from reports.manual.scenes import example, one_breath, save_animation


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m reports.manual", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default="docs/img", metavar="DIR", help="default: docs/img"
    )
    folder = parser.parse_args(arguments).folder
    X, steps = example()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for picture in (one_breath(X, steps), deep_breath(X), *illustrations()):
            picture.save(folder, ["png"])
        save_animation(X, steps, folder / "breathing.gif")
    except OSError as error:
        print(f"error: {error}. Name another folder.", file=sys.stderr)
        return 1
    print(f"Wrote the pictures to {folder}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
