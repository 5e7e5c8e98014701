"""Keep runs, and work out what they say: the store, the statistics and the finished tables.

`store` keeps runs, `analysis` turns them into numbers and verdicts, and `tables` puts those into
words and cells. Imports run in that direction. Drawing is left to the package `reports`.
"""

from results.analysis import curves, paper
from results.analysis.race import Race
from results.analysis.samples import Samples
from results.analysis.titles import FROM_GREEDY, algorithm_title, group_title
from results.store.database import (
    STORE_NAME,
    Outcome,
    Store,
    StoredColumn,
    StoreError,
    load,
    open_store,
)
from results.store.drawings import SIDE, Drawing
from results.store.experiment import Experiment
from results.store.reference import LINEUPS, REFERENCE
from results.tables.excerpts import Excerpts
from results.tables.provenance import trouble_sentences
from results.tables.report import Report
from results.tables.table import MISSING, Cell, Table, table_of_rows, whole, words

__all__ = [
    "FROM_GREEDY",
    "LINEUPS",
    "MISSING",
    "REFERENCE",
    "SIDE",
    "STORE_NAME",
    "Cell",
    "Drawing",
    "Excerpts",
    "Experiment",
    "Outcome",
    "Race",
    "Report",
    "Samples",
    "Store",
    "StoreError",
    "StoredColumn",
    "Table",
    "algorithm_title",
    "curves",
    "group_title",
    "load",
    "open_store",
    "paper",
    "table_of_rows",
    "trouble_sentences",
    "whole",
    "words",
]
