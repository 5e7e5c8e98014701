"""The SQLite file that keeps every run. The format is described in docs/formats.md."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from results.store import drawings
from results.store.experiment import Experiment
from results.store.reading import QUERIES, read_experiment
from results.store.schema import APPLICATION_ID, SCHEMA, SCHEMA_VERSION, add_columns, feign_columns

STORE_NAME = "runs.sqlite"

Row = Mapping[str, object]


class StoreError(Exception):
    """The store cannot be used. The message names the cause and the cure."""


class Outcome(NamedTuple):
    """What one run gave. Only a run with the status "ok" has numbers."""

    status: str
    message: str = ""
    sse: float | None = None
    cpu_s: float | None = None
    wall_s: float | None = None
    #: Given for the one run that the report draws. Needs `Store.add_points` first.
    centers: np.ndarray | None = None
    held_out_sse: float | None = None
    imbalance: float | None = None
    recall: float | None = None
    #: The rows by which the clusters fall short of their size limits, or exceed them.
    violation: float | None = None


class StoredColumn(NamedTuple):
    """A row of the table `algorithms` that has results."""

    id: int
    algorithm: str
    fingerprint: str
    active: bool
    earlier: str
    implementation: str
    version: str
    parameters: str
    #: The package versions of each environment that it ran in, the latest first.
    packages: list[dict[str, str]]


def load(directory: str | Path) -> Experiment:
    """Read the runs of a results folder, also while a runner is writing to it."""
    path = Path(directory) / STORE_NAME
    if not _holds_data(path):
        raise StoreError(f"{directory} holds no results. Run `python -m experiments.run` first.")
    with _explained(path), closing(_open_to_read(path)) as db:
        db.text_factory = cache(bytes.decode)  # the same few names fill most cells
        db.execute("BEGIN")  # one snapshot for all the queries
        feign_columns(db)
        return read_experiment(db)


class Store:
    """The writing side. Rows of runs are only ever added."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._planes: dict[int, drawings.Plane] = {}

    def asked_seeds(self) -> dict[str, int]:
        """The number of seeds asked so far of each current algorithm."""
        return dict(self._db.execute("SELECT algorithm, seeds FROM algorithms WHERE active"))

    def columns(self) -> list[StoredColumn]:
        """Current ones first, then by their last run, the latest first."""
        query = """
        SELECT a.id, algorithm, fingerprint, active, earlier, implementation, version, parameters,
               packages
        FROM runs JOIN algorithms a ON a.id = algorithm_id JOIN environments USING (environment)
        WHERE status = 'ok' GROUP BY a.id, environment ORDER BY active DESC, max(runs.id) DESC
        """
        found: dict[int, StoredColumn] = {}
        for row in self._db.execute(query):
            column = found.setdefault(row[0], StoredColumn._make([*row[:-1], []]))
            column.packages.append(json.loads(row[-1]))
        return list(found.values())

    def keep_as_earlier(self, algorithm_id: int, mark: str) -> None:
        """Once it is no longer current, show this column as "NAME [mark]"."""
        with self._db:
            self._db.execute("UPDATE algorithms SET earlier = ? WHERE id = ?", (mark, algorithm_id))

    def fingerprints(self) -> dict[str, str]:
        """Those of the current problems that have runs."""
        query = """SELECT problem, fingerprint FROM problems
                   WHERE active AND id IN (SELECT problem_id FROM runs)"""
        return dict(self._db.execute(query))

    def finished(self, algorithm_id: int) -> set[tuple[str, int]]:
        """The problem and seed of each of its successful runs on a current problem."""
        query = """SELECT problem, seed FROM runs JOIN problems p ON p.id = problem_id
                   WHERE active AND algorithm_id = ? AND status = 'ok'"""
        return set(self._db.execute(query, (algorithm_id,)))

    def set_lineup(self, name: str, order: Sequence[str], rows: Sequence[Row]) -> dict[str, int]:
        """Make `rows` the current algorithms of their names, and retire those not in `order`.

        Returns the id of each row by name. The seeds asked of an algorithm never decrease.
        """
        with self._db:
            self._db.execute("UPDATE experiment SET lineup = ?", (name,))
            ids = {
                str(row["algorithm"]): self._activate("algorithm", {**row, "earlier": ""})
                for row in rows
            }
            for algorithm in self.asked_seeds():
                if algorithm in order:
                    change, value = "position", order.index(algorithm)
                else:
                    change, value = "active", 0
                self._db.execute(
                    f"UPDATE algorithms SET {change} = ? WHERE algorithm = ?", (value, algorithm)
                )
        return ids

    def set_problems(self, rows: Sequence[Row]) -> dict[str, int]:
        """Make `rows` the current problems of their names, and return their ids by name.

        A problem that is skipped today keeps the runs from a day when its data was at hand.
        """
        with self._db:
            query = "SELECT problem FROM problems WHERE active AND skipped = ''"
            loaded = {name for (name,) in self._db.execute(query)}
            return {
                str(row["problem"]): self._activate("problem", row)
                for row in rows
                if not (row["skipped"] and row["problem"] in loaded)
            }

    def finished_seeds(self, problem_id: int, algorithm_id: int) -> set[int]:
        query = "SELECT seed FROM runs WHERE problem_id = ? AND algorithm_id = ? AND status = 'ok'"
        return {seed for (seed,) in self._db.execute(query, (problem_id, algorithm_id))}

    def add_points(self, problem_id: int, X: np.ndarray) -> None:
        """Keep what the report draws of a problem's data, if it draws any."""
        if not drawings.is_drawn(X):
            return
        plane = self._planes[problem_id] = drawings.Plane(X)
        row = {"problem_id": problem_id, "points": drawings.as_blob(plane.points)}
        with self._db:
            self._insert("drawn_points", row, "ON CONFLICT DO NOTHING")

    def add_run(
        self, problem_id: int, algorithm_id: int, seed: int, outcome: Outcome, environment: Row
    ) -> None:
        """Commit one run."""
        key = {"problem_id": problem_id, "algorithm_id": algorithm_id, "seed": seed}
        run = {**key, **outcome._asdict(), "environment": environment["environment"]}
        centers = run.pop("centers")
        with self._db:
            self._insert("environments", environment, "ON CONFLICT DO NOTHING")
            self._insert("runs", run)
            if centers is not None and problem_id in self._planes:
                blob = drawings.as_blob(self._planes[problem_id].offsets(centers))
                statement = "INSERT OR REPLACE INTO drawn_centers VALUES (?, ?, ?)"
                self._db.execute(statement, (problem_id, algorithm_id, blob))

    def _activate(self, kind: str, row: Row) -> int:
        self._db.execute(f"UPDATE {kind}s SET active = 0 WHERE {kind} = ?", (row[kind],))
        row = {"position": 0, **row, "active": 1}
        updates = ", ".join(
            "seeds = max(seeds, excluded.seeds)" if c == "seeds" else f'"{c}" = excluded."{c}"'
            for c in row
        )
        self._insert(f"{kind}s", row, f"ON CONFLICT ({kind}, fingerprint) DO UPDATE SET {updates}")
        query = f"SELECT id FROM {kind}s WHERE {kind} = ? AND active"
        return self._db.execute(query, (row[kind],)).fetchone()[0]

    def _insert(self, table: str, row: Row, on_conflict: str = "") -> None:
        columns = ", ".join(f'"{column}"' for column in row)
        marks = ", ".join("?" * len(row))
        statement = f"INSERT INTO {table} ({columns}) VALUES ({marks}) {on_conflict}"
        self._db.execute(statement, tuple(row.values()))


@contextmanager
def open_store(directory: Path) -> Iterator[Store]:
    """Lock a results folder and open its store for writing, creating both if need be."""
    path = directory / STORE_NAME
    with _locked(directory), _explained(path):
        is_new = not _holds_data(path)
        with closing(sqlite3.connect(path, timeout=60)) as db:
            # With a write-ahead log a commit survives kill -9 without waiting for the disk.
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = NORMAL")
            if is_new:
                db.executescript(SCHEMA)
            db.executescript(drawings.SCHEMA)
            add_columns(db)
            try:
                yield Store(db)
            finally:
                # Leave a single file, which can be copied or read from a read-only folder.
                with suppress(sqlite3.OperationalError):
                    db.execute("PRAGMA busy_timeout = 0")
                    db.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def _locked(directory: Path) -> Iterator[None]:
    lock = FileLock(directory / "runs.lock", timeout=0)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise StoreError(
            f"Another runner is working in {directory}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise StoreError(
            f"Cannot write to {directory}: {error.strerror}. Choose another --out."
        ) from error
    try:
        yield
    finally:
        lock.release()


def _holds_data(path: Path) -> bool:
    """Whether there is a store at `path`. Refuses, without writing, one that cannot be trusted."""
    if not path.exists():
        return False
    with _explained(path), closing(_open_to_read(path)) as db:
        (version,) = db.execute("PRAGMA user_version").fetchone()
        (application,) = db.execute("PRAGMA application_id").fetchone()
        if version > SCHEMA_VERSION:
            raise StoreError(
                f"{path} was written by a newer version of bkm (format {version}; this one reads "
                f"up to {SCHEMA_VERSION}). Upgrade bkm, or use another folder."
            )
        if version == 0 and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return False  # its creation was cut short
        if application != APPLICATION_ID or version != SCHEMA_VERSION:
            raise sqlite3.DatabaseError("not a bkm store")
        feign_columns(db)
        for query in QUERIES:
            db.execute(f"EXPLAIN {query}").fetchall()  # fails if a table or column is gone
        (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
    return True


def _open_to_read(path: Path) -> sqlite3.Connection:
    # A journal left by a killed writer has to be rolled back, which a read-only connection cannot.
    mode = "rw" if path.with_name(f"{path.name}-journal").exists() else "ro"
    db = sqlite3.connect(f"{path.resolve().as_uri()}?mode={mode}", uri=True, timeout=60)
    db.execute("PRAGMA temp_store = MEMORY")
    return db


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into advice."""
    try:
        yield
    except (sqlite3.DatabaseError, pd.errors.DatabaseError) as error:
        cause = error.__cause__ or error
        code = getattr(cause, "sqlite_errorname", "")
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = "The disk may be full. Free some space and repeat the command to carry on."
        elif code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_BUSY")):
            advice = "Check its permissions, and close other programs that have it open."
        else:
            advice = "It is damaged and was left as it is. Restore it, or use another folder."
        raise StoreError(f"Cannot use {path}: {cause}. {advice}") from error
