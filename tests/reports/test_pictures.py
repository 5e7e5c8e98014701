"""The manual's pictures show what the estimator does."""

import numpy as np
import pytest
from PIL import Image

from bkm import BKMeans
from reports.manual.__main__ import main
from reports.manual.scenes import DEPTH, K, example


def test_the_steps_shown_end_where_the_estimator_does():
    X, steps = example()
    model = BKMeans(K, m=DEPTH, init=steps[0].centers, algorithm="lloyd", random_state=0).fit(X)
    assert steps[-1].sse == pytest.approx(model.inertia_, rel=1e-4)
    assert steps[-1].sse < 0.8 * steps[0].sse
    for step in steps:
        has_more = step.phase in ("add", "grown", "remove")
        assert len(step.centers) == K + step.m * has_more
        assert len(step.marked) == step.m * has_more


def test_the_command_draws_the_pictures(tmp_path):
    assert main([str(tmp_path)]) == 0
    stills = ("breath", "deep-breath", "error-utility", "close-neighbors")
    names = {"breathing.gif", *(f"{name}.png" for name in stills)}
    assert {path.name for path in tmp_path.iterdir()} == names
    with Image.open(tmp_path / "breathing.gif") as animation:
        first = np.array(animation.convert("RGB"))
        animation.seek(animation.n_frames - 1)
        assert animation.n_frames > 10
        assert (np.array(animation.convert("RGB")) != first).any()
    assert (tmp_path / "breathing.gif").stat().st_size < 300_000


def test_a_folder_that_cannot_be_made(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main([str(tmp_path / "file")]) == 1
    assert "Name another folder" in capsys.readouterr().err
