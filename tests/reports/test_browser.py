"""report.html in Chromium: on a phone and a desktop, with and without JavaScript."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from reports import render
from results.store.drawings import Drawing, Plane

from ..results.synthetic import make

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "a_b & 50% <x> \"'></svg></script><script>document.title=1</script><img onerror=1>数据"
NAME += "_long" * 20
ALGORITHMS = ["greedy", "breathing", NAME, "breathing-plus"]
TITLES = ["KMeans", "breathing", NAME, "BKMeans refined"]
#: Breathing's SSE, where greedy has 10. As text, the improvements would sort otherwise.
OWN = {"p1": 9.1, "p2": 300, "p3": np.nan, "p4": 8, "p5": 10.5, NAME: 9}
# Frames give exact widths, which a headless window does not below 500 pixels.
FRAMES = {
    "phone": 'width="360"',
    "desktop": 'width="1280"',
    "phone without script": 'width="360" sandbox="allow-same-origin"',
    "desktop without script": 'width="1280" sandbox="allow-same-origin"',
}

pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs chromium")


def experiment():
    sse = {(p, a): [10, 10] for p in ("norm25-k10", *OWN) for a in ALGORITHMS}
    sse |= {(problem, "breathing"): [value, value] for problem, value in OWN.items()}
    X = np.random.RandomState(0).normal(size=(100, 2))
    plane = Plane(X)
    drawing = Drawing(plane.points, dict.fromkeys(ALGORITHMS, plane.offsets(X[:5])))
    return replace(make(sse), drawings={NAME: drawing})


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    out, alone = tmp_path_factory.mktemp("out"), tmp_path_factory.mktemp("alone")
    render(experiment(), out)
    shutil.copy(out / "report.html", alone)
    shutil.copy(Path(__file__).with_name("probe.js"), alone)
    frames = "".join(f'<iframe src="report.html" {frame}></iframe>' for frame in FRAMES.values())
    (alone / "probe.html").write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>{frames}'
        '<script src="probe.js"></script>'
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom "
    flags += "virtual-time-budget=10000"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *(f"--{flag}" for flag in flags.split())]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={out / 'profile'}"]
    dump = subprocess.run(
        [*command, (alone / "probe.html").as_uri()], capture_output=True, check=True, timeout=300
    )
    results = re.search('<pre id="found">(.*?)</pre>', dump.stdout.decode())[1]
    return dict(zip(FRAMES, json.loads(html.unescape(results)), strict=True))


def test_the_page_stands_alone_and_names_stay_text(found):
    for page in found.values():
        assert page["title"] == "Breathing k-means: portable"
        assert page["scripts"] == 1
        assert len(page["images"]) >= 3
        assert all(page["images"])
        for fault in ("requests", "injected", "deadLinks", "repeatedIds", "deadControls"):
            assert page[fault] == 0, fault
        assert page["problems"][NAME] == {"rows": TITLES, "strips": TITLES, "maps": TITLES}


def test_every_view_fits_the_screen(found):
    for name, page in found.items():
        assert (page["overflow"], page["clipped"]) == (0, 0), name
        assert page["smallestFont"] >= 12
        assert set(page["boxes"]) == {"solid"}
    assert found["phone"]["widestLabel"] < 180


def test_the_script_shows_one_view_and_without_it_all_are_there(found):
    for device in ("phone", "desktop"):
        paged, whole = found[device], found[f"{device} without script"]
        assert paged["hasScript"]
        assert not whole["hasScript"]
        assert paged["atFirst"] == ["Verdict"]
        assert sorted(paged["reached"]) == sorted(whole["atFirst"])
        assert {"Figures", "Problems", "norm25-k10", *OWN} < set(paged["reached"])
        assert paged["linkedTableIsSeen"]


@pytest.mark.parametrize("device", ["phone", "desktop"])
def test_tables_sort_and_filter(found, device):
    page, rising = found[device], ["p2", "p5", "p1", NAME, "p4"]
    original, ascending, descending, again = page["orders"]
    assert original == again == [*OWN, "Mean"]
    assert ascending == [*rising, "p3", "Mean"]
    assert descending == [*rising[::-1], "p3", "Mean"]
    assert page["filtered"] == [[NAME, "Mean"], "1 of 6"]


def test_an_algorithm_can_be_hidden_everywhere(found):
    page = found["desktop"]
    assert page["columns"] == [[6, 6, 6], [5, 5, 5]]
    assert page["headings"] == ["problem", "n", "k", *TITLES[:2]]
    assert page["mapsLeft"] == [title for title in TITLES if title != NAME]
