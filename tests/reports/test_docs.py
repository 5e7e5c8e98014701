import pytest

from reports import docs
from results.store.reference import save_reference

from ..results.synthetic import like_the_paper

BLOCK = "<!-- generated: {} -->\nold\n<!-- end generated -->\n"


@pytest.fixture
def checkout(tmp_path):
    """Gives the command's arguments for a checkout whose README is `text`."""

    def make(text, **parameters):
        save_reference(like_the_paper(2, **parameters), tmp_path / "reference")
        if text is not None:
            (tmp_path / "README.md").write_text(text)
        return ["--root", str(tmp_path), "--reference", str(tmp_path / "reference")]

    return make


def test_the_manual_shows_the_stored_results(capsys):
    code = docs.main(["--check"])
    assert code == 0, f"Run `python -m reports.docs`. {capsys.readouterr()}"


def test_blocks_and_pictures_follow_the_reference(checkout, tmp_path, capsys):
    arguments = checkout(f"before\n{BLOCK.format('sse')}after\n")
    assert docs.main([*arguments, "--check"]) == 1
    assert "old" in (tmp_path / "README.md").read_text()
    assert docs.main(arguments) == 0
    text = (tmp_path / "README.md").read_text()
    assert "| Literature | 0.0% | -6.5% | 1.8% | -9.2% | 7.9% | **9.6%** | 7.5% |" in text
    assert text.startswith("before\n<!-- generated")
    assert text.endswith("<!-- end generated -->\nafter\n")
    assert docs.main([*arguments, "--check"]) == 0

    capsys.readouterr()
    assert docs.main([*checkout(None, scale={("flame", "better"): 0.5}), "--check"]) == 1
    output = capsys.readouterr().out
    assert "README.md" in output
    assert "quality-time.png" in output


def test_the_blocks_of_the_benchmarks_are_left_alone(checkout, tmp_path):
    assert docs.main(checkout(BLOCK.format("speed-wide"))) == 0
    assert (tmp_path / "README.md").read_text() == BLOCK.format("speed-wide")


@pytest.mark.parametrize(
    "text",
    [
        BLOCK.format("hedline"),
        "<!-- generated: sse -->\nprose\n",
        "<!-- generated: sse -->\nprose\n" + BLOCK.format("cpu"),
    ],
)
def test_a_bad_marker_costs_no_prose(checkout, tmp_path, capsys, text):
    assert docs.main(checkout(text)) == 1
    assert "README.md" in capsys.readouterr().err
    assert (tmp_path / "README.md").read_text() == text
