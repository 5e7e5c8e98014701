"""Where the command writes, checked before the work."""

import argparse
import os
from pathlib import Path

from bkm._command.errors import CommandError
from bkm._extras import require_extra
from bkm._files import IMAGE_SUFFIXES, STDOUT, Shard, check_output_name

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
#: Names that promise a format other than the text or array that would be written.
_MISLEADING_SUFFIXES = (".xlsx", ".xls", ".gz", ".zip", ".npz", ".json", ".parquet")
#: The format that rows keep in an output folder, by their file's ending. Others become CSV.
_KEPT = {
    **{suffix: suffix for suffix in (".csv", ".tsv", ".jsonl", ".parquet", ".xlsx")},
    **{suffix: suffix for suffix in IMAGE_SUFFIXES if suffix != ".npy"},
    **{".json": ".jsonl", ".ndjson": ".jsonl", ".pq": ".parquet", ".parq": ".parquet"},
}


def wants_folder(arguments: argparse.Namespace) -> bool:
    first = arguments.files[0]
    return len(arguments.files) > 1 or (first != "-" and os.path.isdir(first))


def check_names(arguments: argparse.Namespace) -> None:
    """All that can be known without the input."""
    if path := arguments.plot:
        if path.suffix.lower() not in _PLOT_SUFFIXES:
            raise CommandError(f"--plot {path}: the name must end in {', '.join(_PLOT_SUFFIXES)}")
        require_extra("matplotlib", "--plot")
    for flag, path in (("--labels", arguments.labels), ("--centers", arguments.centers)):
        if path and path.suffix.lower() in _MISLEADING_SUFFIXES:
            raise CommandError(f"{flag} {path}: cannot write {path.suffix}; use .csv, .tsv or .npy")
    if (path := arguments.output) and not wants_folder(arguments):
        check_output_name(path)
        is_picture = path.suffix.lower() in IMAGE_SUFFIXES and path.suffix.lower() != ".npy"
        if is_picture and arguments.distances and not arguments.labels:
            raise CommandError(f"--distances: the picture {path} cannot hold them; add --labels")


def check_places(arguments: argparse.Namespace, shards: list[Shard]) -> None:
    """Fail before the work is done, and never overwrite the input."""
    inputs = (Path("/dev/stdin" if shard.path == "-" else shard.path) for shard in shards)
    taken: dict[object, str] = dict.fromkeys(map(_identity, inputs), "the input")
    if arguments.model:
        taken[_identity(arguments.model)] = "the model"

    def claim(flag: str, path: Path) -> None:
        if os.path.isdir(path):
            raise CommandError(f"{flag} {path} is a folder; name a file")
        if (other := taken.setdefault(_identity(path), flag)) != flag:
            raise CommandError(f"{flag} {path} would overwrite {other}; choose another name")

    for flag in ("--labels", "--centers", "--plot", "--save", "--output"):
        if (path := getattr(arguments, flag[2:])) is None:
            continue
        if not os.path.isdir(path.parent):
            raise CommandError(f"{flag} {path}: the folder {path.parent} does not exist")
        if path != STDOUT and not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
            raise CommandError(f"{flag} {path} is not writable; choose another place")
        if flag == "--output" and wants_folder(arguments):
            _check_folder(path, arguments.files)
            if not os.path.isdir(path):
                claim(flag, path)
            for file in output_paths(arguments, shards).values():
                check_output_name(file)
                claim(flag, file)
        else:
            claim(flag, path)


def output_paths(arguments: argparse.Namespace, shards: list[Shard]) -> dict[Shard, Path]:
    """A folder has the input's subfolders. If its name has a format's ending, all get that."""
    folder = arguments.output
    if not wants_folder(arguments):
        return {shards[0]: folder}
    sources: dict[Path, Shard] = {}
    for shard in shards:
        name = shard.unpacked
        suffix = _KEPT.get(folder.suffix.lower()) or _KEPT.get(name.suffix.lower(), ".csv")
        stem = name.name if name.suffix[1:].isdecimal() else name.stem
        path = folder / name.with_name(stem + suffix)
        if (other := sources.setdefault(path, shard)) != shard:
            raise CommandError(
                f"--output: both {other.name} and {shard.name} would be written to {path}; "
                "rename one"
            )
    return {shard: path for path, shard in sources.items()}


def _check_folder(path: Path, inputs: list[str]) -> None:
    if path == STDOUT or (path.exists() and not path.is_dir()):
        raise CommandError(
            f"--output {path}: for several files it must be a folder; name one, or use --labels"
        )
    for name in filter(os.path.isdir, inputs):
        if Path(os.path.realpath(path)).is_relative_to(os.path.realpath(name)):
            raise CommandError(
                f"--output {path} lies within the input, {name}; choose a folder outside it"
            )


def _identity(path: Path) -> object:
    if os.path.isfile(path):
        status = path.stat()
        return status.st_dev, status.st_ino
    return os.path.realpath(path)
