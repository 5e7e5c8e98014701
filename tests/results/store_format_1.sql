-- A store as the first release wrote it. Every later release must read it: never edit this.
PRAGMA application_id = 1651207473;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE algorithms (
    id INTEGER PRIMARY KEY, algorithm TEXT NOT NULL, fingerprint TEXT NOT NULL,
    active INTEGER NOT NULL, position INTEGER NOT NULL, implementation TEXT NOT NULL,
    version TEXT NOT NULL, parameters TEXT NOT NULL, seeds INTEGER NOT NULL,
    UNIQUE (algorithm, fingerprint));
INSERT INTO "algorithms" VALUES(1,'g','f',1,0,'i','1','{}',3);
CREATE TABLE environments (
    environment TEXT PRIMARY KEY, machine TEXT NOT NULL, cpu TEXT NOT NULL,
    threads INTEGER NOT NULL, platform TEXT NOT NULL, python TEXT NOT NULL,
    "commit" TEXT NOT NULL, packages TEXT NOT NULL);
INSERT INTO "environments" VALUES('e','m','c',1,'','','','{}');
CREATE TABLE experiment (lineup TEXT NOT NULL);
INSERT INTO "experiment" VALUES('x');
CREATE TABLE problems (
    id INTEGER PRIMARY KEY, problem TEXT NOT NULL, fingerprint TEXT NOT NULL,
    active INTEGER NOT NULL, position INTEGER NOT NULL, "group" TEXT NOT NULL,
    n INTEGER, d INTEGER, k INTEGER, optimum REAL,
    fidelity TEXT NOT NULL, source TEXT NOT NULL, citation TEXT NOT NULL, skipped TEXT NOT NULL,
    UNIQUE (problem, fingerprint));
INSERT INTO "problems" VALUES(1,'p','f',1,0,'g',1,2,1,NULL,'','','','');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, problem_id INTEGER NOT NULL REFERENCES problems,
    algorithm_id INTEGER NOT NULL REFERENCES algorithms, seed INTEGER NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('ok', 'failed', 'timeout')),
    sse REAL, cpu_s REAL, wall_s REAL, message TEXT NOT NULL,
    environment TEXT NOT NULL REFERENCES environments,
    finished TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    CHECK ((status = 'ok') = (sse IS NOT NULL)));
INSERT INTO "runs" VALUES(1,1,1,0,'ok',1.0,1.0,1.0,'','e','2026-12-20 07:01:12');
CREATE INDEX runs_by_key ON runs (problem_id, algorithm_id, seed);
COMMIT;
