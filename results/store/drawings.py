"""What the report draws of a problem: its points and the centres of seed 0, in one plane.

Coordinates are whole numbers, and the data's longer side runs from 0 to `SIDE`. A centre is kept as
an offset from its nearest point, so that stored centres give away nothing of the data.
"""

import gzip
import json
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

SIDE = 1000
_MOST_POINTS = 20_000
#: Rows that decide the principal components.
_SAMPLE = 1000
_INTEGER = np.dtype("<i4")

# Both tables are optional: a store without them is whole, and older releases ignore them.
SCHEMA = """
CREATE TABLE IF NOT EXISTS drawn_points (
    problem_id INTEGER PRIMARY KEY REFERENCES problems, points BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS drawn_centers (
    problem_id INTEGER NOT NULL REFERENCES problems,
    algorithm_id INTEGER NOT NULL REFERENCES algorithms, centers BLOB NOT NULL,
    PRIMARY KEY (problem_id, algorithm_id));
"""
_POINTS = "SELECT problem, points FROM drawn_points JOIN problems ON id = problem_id WHERE active"
_CENTERS = """
SELECT problem, {column}, centers
FROM drawn_centers JOIN problems p ON p.id = problem_id JOIN algorithms a ON a.id = algorithm_id
WHERE p.active ORDER BY NOT a.active, a.position
"""


@dataclass(frozen=True)
class Drawing:
    #: Rows of (row of X, x, y), in the order of X. Reference results have none.
    points: np.ndarray | None = None
    #: By algorithm, rows of (row of X, dx, dy).
    centers: dict[str, np.ndarray] = field(default_factory=dict)

    def with_points(self, X: np.ndarray) -> "Drawing":
        if not is_drawn(X):
            return self
        return Drawing(np.column_stack([np.arange(len(X)), Plane(X).project(X)]), self.centers)

    def positions(self, algorithm: str) -> np.ndarray | None:
        """The algorithm's centres as rows of (x, y), if they and the points are known."""
        if self.points is None or algorithm not in self.centers:
            return None
        centers = self.centers[algorithm]
        return self.points[self.points[:, 0].searchsorted(centers[:, 0]), 1:] + centers[:, 1:]


def is_drawn(X: object) -> bool:
    """Embeddings and sparse rows are not: they are large, and a plane shows little of them."""
    return isinstance(X, np.ndarray) and X.dtype != np.float32


class Plane:
    """The plane of X's first two principal components, or X's own if it has no more."""

    def __init__(self, X: np.ndarray) -> None:
        self._unit = max(float(X.max()), -float(X.min())) or 1.0  # squares could overflow
        self._axes = np.eye(X.shape[1], 2) if X.shape[1] <= 2 else self._principal_axes(X)
        flat = self._flatten(X)
        self._corner, self._length = flat.min(axis=0), np.ptp(flat, axis=0).max() or 1.0
        places = self._place(flat)
        rows = np.unique(places // 2 @ (SIDE, 1), return_index=True)[1]
        rows = np.sort(np.random.RandomState(0).permutation(rows)[:_MOST_POINTS])
        #: As `Drawing.points`, without those that others would hide.
        self.points = np.column_stack([rows, places[rows]])

    def project(self, points: np.ndarray) -> np.ndarray:
        return self._place(self._flatten(points))

    def offsets(self, centers: np.ndarray) -> np.ndarray:
        """`centers` in the form of `Drawing.centers`."""
        places = self.project(centers)
        nearest = self.points[KDTree(self.points[:, 1:]).query(places)[1]]
        return np.column_stack([nearest[:, 0], places - nearest[:, 1:]])

    def _principal_axes(self, X: np.ndarray) -> np.ndarray:
        sample = X[np.random.RandomState(0).permutation(len(X))[:_SAMPLE]] / self._unit
        sample = np.pad(sample - sample.mean(axis=0), ((0, 1), (0, 0)))  # one row has no plane
        axes = np.linalg.svd(sample, full_matrices=False)[2][:2].T
        # The signs are LAPACK's choice, and must be the same on every machine.
        return axes * np.sign(axes[np.abs(axes).argmax(axis=0), (0, 1)])

    def _flatten(self, points: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return points @ self._axes / self._unit

    def _place(self, flat: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            places = np.nan_to_num((flat - self._corner) / self._length * SIDE)
        return places.clip(-SIDE, 2 * SIDE).round().astype(_INTEGER)


def as_blob(rows: np.ndarray) -> bytes:
    return rows.astype(_INTEGER).tobytes()


def read_drawings(db: sqlite3.Connection, column: str, shown: set[str]) -> dict[str, Drawing]:
    """Those of the current problems and the columns `shown`, whose names the SQL `column` gives."""
    query = "SELECT count(*) FROM sqlite_master WHERE name IN ('drawn_points', 'drawn_centers')"
    if db.execute(query).fetchone()[0] < 2:
        return {}
    drawings = {problem: Drawing(_rows(points)) for problem, points in db.execute(_POINTS)}
    for problem, algorithm, centers in db.execute(_CENTERS.format(column=column)):
        if algorithm in shown:
            drawings[problem].centers[algorithm] = _rows(centers)
    return drawings


def save_centers(drawings: Mapping[str, Drawing], path: Path) -> None:
    """Write the centres, and never the points. The same centres give the same bytes."""
    centers = {
        problem: {name: rows.T.tolist() for name, rows in drawing.centers.items()}
        for problem, drawing in drawings.items()
    }
    text = json.dumps(centers, separators=(",", ":"), sort_keys=True)
    path.write_bytes(gzip.compress(text.encode(), mtime=0))


def load_centers(path: Path) -> dict[str, Drawing]:
    centers = json.loads(gzip.decompress(path.read_bytes())) if path.exists() else {}
    return {
        problem: Drawing(None, {name: np.array(columns).T for name, columns in own.items()})
        for problem, own in centers.items()
    }


def _rows(blob: bytes) -> np.ndarray:
    return np.frombuffer(blob, _INTEGER).reshape(-1, 3)
