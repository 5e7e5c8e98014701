"""A real scheduler and real worker processes, on loopback."""

import os
import signal
import socket

import pytest

pytest.importorskip("distributed", reason="needs the extra `dask`")


def start_cluster(bench):
    """Returns the address, the scheduler, and a function that adds a worker."""
    elsewhere = bench.folder / "elsewhere"
    elsewhere.mkdir()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(program, *arguments):
        words = ["-m", f"distributed.cli.dask_{program}", *arguments, *loopback]
        return bench.spawn(*words, cwd=elsewhere, stderr=None)

    def add_worker():
        return start("worker", address, "--nthreads=1", "--no-nanny", "--local-directory=.")

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    scheduler = start("scheduler", "--port", str(port))
    bench.wait_until(listens)
    return address, scheduler, add_worker


def test_a_cluster_gives_the_local_values_although_a_worker_is_killed(bench):
    bench.set_lineup(
        sound="plugins:pick",
        fatal=bench.plugin("faulty", fault="kill_worker()", on=5),
    )
    with (bench.folder / "plugins.py").open("a") as plugins:
        plugins.write(
            "def kill_worker():\n"
            "    (HERE / 'broken').unlink()\n"
            "    os.kill(os.getppid(), 9)\n"
            "    time.sleep(600)\n"
        )
    job = ("--problem", "squares-3x3", "--problem", "espiral01", "--seeds", 10)
    assert bench.run(*job) == 0
    local = bench.runs()

    address, _, add_worker = start_cluster(bench)
    workers = [add_worker(), add_worker()]
    bench.out = bench.folder / "on-cluster"
    bench.broken.touch()
    assert bench.run(*job, "--scheduler", address) == 0
    assert [worker.poll() for worker in workers].count(-signal.SIGKILL) == 1
    assert bench.runs()["sse"].equals(local["sse"])


def test_plugins_travel_and_die_with_the_runner(bench):
    bench.set_lineup(stuck=bench.plugin("faulty", fault="hang()"))
    bench.broken.touch()
    address, _, add_worker = start_cluster(bench)
    runner = bench.start("--scheduler", address)
    assert any("Waiting for a worker" in line for line in runner.stderr)
    (bench.folder / "plugins.py").unlink()  # as on a machine with another file system
    worker = add_worker()

    hanging = bench.hanging_pids()
    os.kill(runner.pid, signal.SIGKILL)
    bench.wait_until_gone(hanging)
    assert worker.poll() is None


def test_an_unreachable_scheduler_is_an_error(bench, capsys, monkeypatch):
    monkeypatch.setattr("experiments.execution.dask._CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert bench.run("--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}") == 1
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
