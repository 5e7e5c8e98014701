import html
import json
import os
import re
import shutil
import subprocess

import pytest

from reports._render import render

from ..results.synthetic import make

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = 'a_b & 50% <x> "<script>document.title=1</script>数据' + "_long" * 20

# Frames give exact widths, which a headless window does not below 500 pixels.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>%s<script>
const views = [...document.querySelectorAll("iframe")];
onload = () => { found.textContent = JSON.stringify(views.map(f => {
  const page = f.contentDocument, all = s => [...page.querySelectorAll(s)];
  const style = e => f.contentWindow.getComputedStyle(e);
  return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    sections: all("h2").map(e => e.textContent),
    verdicts: all("#claims .verdict").map(e => e.textContent),
    images: all("img").map(e => e.naturalWidth > 0 && e.alt.length > 0),
    requests: f.contentWindow.performance.getEntriesByType("resource").length,
    scripts: all("script, x").length,
    deadLinks: all("a").filter(a => !page.querySelector(a.getAttribute("href"))).length,
    smallestFont: Math.min(...all("td, th, p, small").map(e => parseFloat(style(e).fontSize))),
    clipped: all("td, th").filter(e => e.scrollWidth > e.clientWidth + 1).length,
    widestLabel: Math.max(...all("tbody th").map(e => e.offsetWidth)),
    boxes: all("#sse strong").map(e => style(e).outlineStyle),
    heads: all("#sse thead th").map(e => e.firstChild.textContent),
  };
})); };
</script>"""


@pytest.mark.skipif(BROWSER is None, reason="needs chromium")
def test_the_report_on_a_phone_and_a_desktop(tmp_path):
    names = ["greedy", "breathing", NAME, "breathing-plus"]
    sse = {(p, a): [9 - i, 9.5 - i] for p in ("norm25-k10", NAME) for i, a in enumerate(names)}
    sse[NAME, "breathing"] = [8, float("nan")]
    render(make(sse), tmp_path / "out")
    alone = tmp_path / "alone"
    alone.mkdir()
    shutil.copy(tmp_path / "out" / "report.html", alone)
    frames = "".join(f'<iframe src="report.html" width="{w}"></iframe>' for w in (360, 1280))
    (alone / "probe.html").write_text(PROBE % frames)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *(f"--{flag}" for flag in flags.split())]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    dump = subprocess.run(
        [*command, (alone / "probe.html").as_uri()], capture_output=True, check=True, timeout=120
    )
    found = re.search('<pre id="found">(.*?)</pre>', dump.stdout.decode())
    phone, desktop = json.loads(html.unescape(found[1]))

    for page in (phone, desktop):
        assert page["sections"][0] == "Verdict"
        assert page["sections"][-2:] == ["Figures", "Seeds, failures and provenance"]
        assert page["verdicts"] == ["? not testable"] * 10
        assert page["images"] == [True] * 6
        for fault in ("overflow", "requests", "scripts", "deadLinks", "clipped"):
            assert page[fault] == 0, fault
        assert page["smallestFont"] >= 12
        assert page["boxes"] == ["solid"] * 3
        assert page["heads"][-1] == NAME
    assert phone["widestLabel"] < 180
