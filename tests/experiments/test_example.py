"""The shipped example, from a file of points to the finished report."""

import shutil
from pathlib import Path

import pandas as pd
from sklearn.datasets import load_iris

from experiments.run import main

EXAMPLES = Path(__file__).parents[2] / "examples"
ODD_NAME = "a_b & 50% <x>"


def test_own_data_and_own_algorithms_get_their_columns(tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    load_iris(as_frame=True).data.to_csv("iris.csv", index=False)
    with open("examples/mine.yaml", "a") as lineup:
        lineup.write(f"  {ODD_NAME}: sklearn.mixture:GaussianMixture\n")
    chosen = ["greedy", "best-of-5", "mini-batch", ODD_NAME]
    words = "--lineup examples/mine.yaml --data iris.csv -k 3 --seeds 2 --jobs 1"

    assert main([*words.split(), *(f"--algorithm={name}" for name in chosen)]) == 0

    runs = pd.read_csv("out/mine/runs.csv")
    assert runs["algorithm"].unique().tolist() == chosen
    assert set(runs["problem"]) == {"iris-k3"}
    assert runs.query("algorithm == 'best-of-5'")["sse"].between(78.85, 78.86).all()  # the optimum
    assert "best-of-5" in capsys.readouterr().out
    assert "50% &lt;x&gt;" in Path("out/mine/report.html").read_text()
    assert any(r"50\%" in table.read_text() for table in Path("out/mine/tables").glob("*.tex"))


def test_the_example_is_short():
    files = (EXAMPLES / "best_of_few.py", EXAMPLES / "mine.yaml")
    assert sum(len(file.read_text().splitlines()) for file in files) < 20
