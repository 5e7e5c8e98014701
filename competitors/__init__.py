"""One small module per algorithm, each a function `(X, k, seed, **parameters) -> centers`.

The catalogue names them as text, so an algorithm is imported only when it is asked for, and a
missing program or library troubles no other.
"""

from competitors._catalog import IMPLEMENTATIONS, Implementation, look_up
from competitors._loading import Solver, solver

__all__ = ["IMPLEMENTATIONS", "Implementation", "Solver", "look_up", "solver"]
