import re
from pathlib import Path

import pytest

import results


@pytest.mark.parametrize(
    ("layer", "may_import"), [("store", {"store"}), ("analysis", {"store", "analysis"})]
)
def test_storing_and_statistics_know_nothing_of_what_follows(layer, may_import):
    files = (Path(results.__file__).parent / layer).rglob("*.py")
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    assert set(re.findall(r"(?:from|import) results\.?(\w*)", text)) == may_import
