"""The tables of the SQLite store, and how an older store gets the columns that it lacks."""

import sqlite3

from results.store.experiment import MEASURES

SCHEMA_VERSION = 1
APPLICATION_ID = int.from_bytes(b"bkm1")

SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {SCHEMA_VERSION};
CREATE TABLE experiment (lineup TEXT NOT NULL);
INSERT INTO experiment VALUES ('');
CREATE TABLE problems (
    id INTEGER PRIMARY KEY, problem TEXT NOT NULL, fingerprint TEXT NOT NULL,
    active INTEGER NOT NULL, position INTEGER NOT NULL, "group" TEXT NOT NULL,
    n INTEGER, d INTEGER, k INTEGER, optimum REAL,
    fidelity TEXT NOT NULL, source TEXT NOT NULL, citation TEXT NOT NULL, skipped TEXT NOT NULL,
    UNIQUE (problem, fingerprint));
CREATE TABLE algorithms (
    id INTEGER PRIMARY KEY, algorithm TEXT NOT NULL, fingerprint TEXT NOT NULL,
    active INTEGER NOT NULL, position INTEGER NOT NULL, implementation TEXT NOT NULL,
    version TEXT NOT NULL, parameters TEXT NOT NULL, seeds INTEGER NOT NULL,
    UNIQUE (algorithm, fingerprint));
CREATE TABLE environments (
    environment TEXT PRIMARY KEY, machine TEXT NOT NULL, cpu TEXT NOT NULL,
    threads INTEGER NOT NULL, platform TEXT NOT NULL, python TEXT NOT NULL,
    "commit" TEXT NOT NULL, packages TEXT NOT NULL);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, problem_id INTEGER NOT NULL REFERENCES problems,
    algorithm_id INTEGER NOT NULL REFERENCES algorithms, seed INTEGER NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('ok', 'failed', 'timeout')),
    sse REAL, cpu_s REAL, wall_s REAL, message TEXT NOT NULL,
    environment TEXT NOT NULL REFERENCES environments,
    finished TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    CHECK ((status = 'ok') = (sse IS NOT NULL)));
CREATE INDEX runs_by_key ON runs (problem_id, algorithm_id, seed);
COMMIT;
"""
#: By table, column -> its type and default. Older releases ignore them, so the format is the same.
_ADDED = {
    "problems": {"tuned": ("INTEGER", "NULL")},
    "algorithms": {"threads": ("INTEGER", "1"), "earlier": ("TEXT", "''")},
    "runs": dict.fromkeys(MEASURES, ("REAL", "NULL")),
}


def add_columns(db: sqlite3.Connection) -> None:
    for table in _ADDED:
        for column, (kind, default) in _lacking(db, table).items():
            db.execute(f"ALTER TABLE {table} ADD COLUMN {column} {kind} DEFAULT {default}")


def feign_columns(db: sqlite3.Connection) -> None:
    """The same for a reader, which must not write: views of its own hide the older tables."""
    for table in _ADDED:
        if lacking := _lacking(db, table):
            more = ", ".join(f"{default} AS {column}" for column, (_, default) in lacking.items())
            db.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {more} FROM main.{table}")


def _lacking(db: sqlite3.Connection, table: str) -> dict[str, tuple[str, str]]:
    present = {row[1] for row in db.execute(f"PRAGMA main.table_info({table})")}
    return {column: about for column, about in _ADDED[table].items() if column not in present}
