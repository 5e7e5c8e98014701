"""The command on a file far beyond `--max-memory`, against a fit of all rows in memory."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

import problems
from bkm import BKMeans

from ..bench import Bench, timed
from ..figures import change, duration, markdown, ratio
from ..store import ROOT, Run

_PROBLEM, _LIMIT = "minilm20-k256", "500MB"
_ALL, _TENTH = "all rows", "every tenth row"
_IN_MEMORY, _COMMAND, _MODEL = "in memory", "command", "command with --model"
_POLL = 0.02


def measure(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole, tenth, model = folder / "whole.npy", folder / "tenth.npy", str(folder / "model")
        if bench.options.smoke:
            _, X, k = bench.case(_PROBLEM)
        else:
            X, k = problems.load(_PROBLEM).X, problems.describe(_PROBLEM).k
        if isinstance(X, np.memmap) and X.shape == np.load(str(X.filename), "r").shape:
            whole = Path(str(X.filename))
        else:
            np.save(whole, X)
        np.save(tenth, X[::10])
        fit = ["-k", str(k)]
        if not bench.options.smoke:  # Compile what is needed, and keep a model.
            _command(tenth, folder, *fit, "--save", model)
        bench.record(_ALL, _IN_MEMORY, 0, partial(_in_memory, X, k))
        bench.record(_ALL, _COMMAND, 0, partial(_command, whole, folder, *fit))
        if not bench.options.smoke:
            bench.record(_TENTH, _COMMAND, 0, partial(_command, tenth, folder, *fit))
            bench.record(_ALL, _MODEL, 0, partial(_command, whole, folder, "--model", model))


def _in_memory(X: np.ndarray, k: int) -> Run:
    X = np.array(X)
    with threadpool_limits(1):
        model = BKMeans(k, random_state=0, max_memory="1TB").fit(X[: 100 * k])  # Loads its kernels.
        times, _ = timed(lambda: model.fit(X))
    return times | {"sse": float(model.inertia_), "rows": len(X), "bytes": X.nbytes, "k": k}


def _command(path: Path, folder: Path, *flags: str) -> Run:
    """A whole process, from its start to its last label."""
    command = [sys.executable, "-m", "bkm", str(path), *flags, "--max-memory", _LIMIT, "--json"]
    command += ["--labels", str(folder / "labels.npy")]
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    start, seen = time.perf_counter(), Run()
    with open(folder / "summary", "w+") as printed:
        process = psutil.Popen(command, cwd=ROOT, env=os.environ | one_thread, stdout=printed)
        while process.poll() is None:
            with suppress(psutil.Error, OSError):
                _look_at(process, seen, path.stat().st_size)
            time.sleep(_POLL)
        seconds = round(time.perf_counter() - start, 2)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        printed.seek(0)
        summary = json.load(printed)
    return seen | {"seconds": seconds, "sse": summary["sse"], "rows": summary["n"]}


def _look_at(process: psutil.Process, seen: Run, file_size: int) -> None:
    peak = process.memory_info().rss
    if sys.platform == "linux":  # It knows the peak between two looks, and what was read.
        mark = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak = 1024 * int(mark[1]) if mark else peak
        seen["reads"] = round(process.io_counters().read_chars / file_size, 2)
    seen["peak"] = max(peak, seen.get("peak", 0))
    seen["cpu"] = round(sum(process.cpu_times()[:2]), 2)


def summary(runs: pd.DataFrame) -> str:
    base = runs[runs["solver"] == _IN_MEMORY].iloc[0]
    k = f"-k {base['k']:.0f}"
    titles = {
        (_ALL, _IN_MEMORY): "`BKMeans.fit`, with all rows in memory",
        (_ALL, _COMMAND): f"`bkm {k}`",
        (_TENTH, _COMMAND): f"`bkm {k}`, on every tenth row",
        (_ALL, _MODEL): "`bkm --model`, with a model of every tenth row",
    }
    table = []
    for run in runs.to_dict("records"):
        is_all, reads = run["case"] == _ALL, run.get("reads", np.nan)
        table.append(
            {
                "Run": titles[run["case"], run["solver"]],
                "Time": duration(run["seconds"]),
                "Against the first": ratio(run["seconds"] / base["seconds"]),
                "SSE": change(run["sse"] / base["sse"] - 1) if is_all else "-",
                "Peak memory": "-" if np.isnan(run["peak"]) else f"{run['peak'] / 1e6:,.0f} MB",
                "Reads": "-" if np.isnan(reads) or not is_all else f"{reads:.0f}",
            }
        )
    return (
        f"On `{_PROBLEM}`, a `.npy` file of {base['rows']:,.0f} rows and "
        f"{base['bytes'] / 1e9:.1f} GB, with `--max-memory {_LIMIT}` and `--labels`:\n\n"
        + markdown(table)
    )
