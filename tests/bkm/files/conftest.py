import numpy as np
import pytest

from bkm._files import Output, read_points


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes, or what a function saves at a path."""

    def read(content, name="points", **options):
        path = tmp_path / name
        if callable(content):
            content(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(path, **options)

    return read


@pytest.fixture
def write(tmp_path):
    """Writes the points' rows with their labels, and gives the path and the notices."""

    def write(points, suffix, labels=None, k=2):
        path, notices = tmp_path / f"out.{suffix}", []
        output = Output(path, points, notices, k=k)
        before_the_fit = list(notices)
        by_row = np.full(len(points.data_rows), -1, np.int32)
        by_row[points.kept] = np.arange(len(points.rows)) % k if labels is None else labels
        with output.open() as append:
            append(points, by_row)
        assert notices == before_the_fit
        return path, "\n".join(notices)

    return write
