"""Rules for the whole suite: no test downloads from the internet, and in CI none may skip."""

import os
import re
import socket
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--forbid-skips",
        action="store_true",
        help="fail every test that skips, unless its reason names CBModules or HG-means",
    )
    parser.addoption(
        "--passed",
        type=Path,
        metavar="FILE",
        help="leave out the tests listed in this file, and add those that pass",
    )


class PassedTests:
    """Lets a second run, with more software installed, do only what the first could not."""

    def __init__(self, path):
        self.path = path
        self.names = set(path.read_text().splitlines()) if path.exists() else set()

    def pytest_collection_modifyitems(self, config, items):
        config.hook.pytest_deselected(items=[item for item in items if item.nodeid in self.names])
        items[:] = [item for item in items if item.nodeid not in self.names]

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            self.names.add(report.nodeid)

    def pytest_sessionfinish(self, session):
        if not hasattr(session.config, "workerinput"):
            self.path.write_text("\n".join(sorted(self.names)))


def pytest_configure(config):
    if path := config.getoption("--passed"):
        config.pluginmanager.register(PassedTests(path.resolve()))

    # Tests change folder, and so do the commands that they start.
    if directory := os.environ.get("BKM_DATA_DIR"):
        os.environ["BKM_DATA_DIR"] = str(Path(directory).expanduser().resolve())

    # A port that is ours but does not listen refuses every download at once.
    closed_port = socket.socket()
    closed_port.bind(("127.0.0.1", 0))
    config.add_cleanup(closed_port.close)
    os.environ["BKM_DATA_URL"] = f"http://127.0.0.1:{closed_port.getsockname()[1]}"
    os.environ["no_proxy"] = "127.0.0.1,localhost"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_forbidden_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_forbidden_skip((yield), collector.config)


def _fail_forbidden_skip(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--forbid-skips"):
        _, _, reason = report.longrepr
        if not re.search("cbmodules|hg-?means", reason, re.IGNORECASE):
            report.outcome = "failed"
            report.longrepr = f"--forbid-skips: {reason}"
    return report
