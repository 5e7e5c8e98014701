import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from experiments import _command, run
from results.store.database import load

# Quick competitors. Those that misbehave do so on one seed, while the file `broken` exists.
PLUGINS = """
import ctypes, os, subprocess, sys, time, warnings
from pathlib import Path
import numpy as np

HERE = Path(os.environ["BENCH_FOLDER"])

def pick(X, k, seed, pause=0.0):
    time.sleep(pause)
    return X[np.random.default_rng(seed).choice(len(X), k, replace=False)]

def hang():
    sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
    children = [subprocess.Popen(sleeper, start_new_session=new) for new in (False, True)]
    (HERE / "pids.part").write_text(" ".join(map(str, [os.getpid(), *(c.pid for c in children)])))
    (HERE / "pids.part").replace(HERE / "pids")
    ctypes.PyDLL(None).sleep(600)  # holds the GIL, like compiled code that is stuck

def faulty(X, k, seed, fault, on=1):
    centers = pick(X, k, seed)
    if seed == on and (HERE / "broken").exists():
        return eval(fault)
    return centers
"""


class Bench:
    """A folder with plug-ins and a line-up, and ways to run the command on it."""

    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        self.broken = folder / "broken"
        self.processes = []
        (folder / "plugins.py").write_text(PLUGINS)
        self.set_lineup(pick="plugins:pick")

    def set_lineup(self, **algorithms):
        (self.folder / "mine.yaml").write_text(json.dumps({"algorithms": algorithms}))

    @staticmethod
    def plugin(function, **parameters):
        return {"implementation": f"plugins:{function}", "parameters": parameters}

    def arguments(self, *extra):
        chosen = {"--problem", "--group", "--data"} & set(extra)
        problem = [] if chosen else ["--problem", "squares-3x3"]
        common = ["--lineup", self.folder / "mine.yaml", "--out", self.out, "--jobs", 1]
        return [str(argument) for argument in (*common, "--seeds", 3, *problem, *extra)]

    def run(self, *extra):
        return run.main(self.arguments(*extra))

    def start(self, *extra):
        return self.spawn("-m", "experiments.run", *self.arguments(*extra))

    def spawn(self, *arguments, **options):
        options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True} | options
        # In a background job SIGINT is ignored, and a child would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            self.processes.append(subprocess.Popen([sys.executable, *arguments], **options))
        finally:
            signal.signal(signal.SIGINT, before)
        return self.processes[-1]

    def runs(self):
        return load(self.out).runs.set_index(["algorithm", "seed"]).sort_index()

    @staticmethod
    def wait_until(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)

    def hanging_pids(self):
        self.wait_until((self.folder / "pids").exists)
        return [int(pid) for pid in (self.folder / "pids").read_text().split()]

    def wait_until_gone(self, pids):
        def is_gone(pid):
            try:
                return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        self.wait_until(lambda: all(map(is_gone, pids)), seconds=20)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv("BENCH_FOLDER", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(Path(run.__file__).parents[1]), prepend=os.pathsep)
    # Drawing takes longer than all the rest; test_example.py covers it.
    monkeypatch.setattr(_command, "_draw", lambda experiment, directory: None)
    bench = Bench(tmp_path)
    yield bench
    for process in bench.processes:
        process.kill()
        process.communicate()
