"""The paper's algorithm, exactly, and its refinement. Boxes or bounds prune the work.

`breathing.py` is the place to start. Besides the fits, the door offers the state and its steps,
from which the suite builds other algorithms.
"""

from bkm._engine.paper.assignment import Assignment, recount, row_by_error, total_error
from bkm._engine.paper.boxes import blocks_within, reassign
from bkm._engine.paper.centers import (
    Centers,
    Moves,
    add_all,
    move_to_means,
    place,
    remove,
    vacant_slot,
)
from bkm._engine.paper.checkpoint import Checkpoint, checkpoint_of, keep, undo
from bkm._engine.paper.fit import fit_paper
from bkm._engine.paper.lloyd import lloyd
from bkm._engine.paper.points import Points, arrange, mean_variance
from bkm._engine.paper.seeding import seed_greedily
from bkm._engine.paper.solution import Solution
from bkm._engine.paper.unpruned import fit_unpruned
from bkm._engine.paper.utilities import Scores, centroid_errors, scores_for, utilities
from bkm._engine.paper.walk import walk_paper

__all__ = [
    "Assignment",
    "Centers",
    "Checkpoint",
    "Moves",
    "Points",
    "Scores",
    "Solution",
    "add_all",
    "arrange",
    "blocks_within",
    "centroid_errors",
    "checkpoint_of",
    "fit_paper",
    "fit_unpruned",
    "keep",
    "lloyd",
    "mean_variance",
    "move_to_means",
    "place",
    "reassign",
    "recount",
    "remove",
    "row_by_error",
    "scores_for",
    "seed_greedily",
    "total_error",
    "undo",
    "utilities",
    "vacant_slot",
    "walk_paper",
]
