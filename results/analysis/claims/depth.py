"""The paper's claims about the breathing depth m."""

import numpy as np

from results.analysis import paper
from results.analysis.claims.measures import Measures, overall
from results.analysis.claims.rule import Reading, Test, exactly, near
from results.analysis.curves import depths

_SHALLOW, _DEEP = "breathing-m5", "breathing-m25"
_NEEDED = ("greedy", _SHALLOW, _DEEP)


def _rises(m: Measures) -> Reading:
    names = depths(m.sse).values()
    steps = np.diff([[overall(m.gain(name)), overall(m.cost(name))] for name in names], axis=0)
    both = (steps > 0).all(axis=1)
    evidence = f"at {both.sum()} of {len(steps)} steps, in our implementation"
    return Reading((steps.sum(axis=0) > 0).all(), exactly(both.mean() > 0.5), evidence)


def _gain(m: Measures) -> Reading:
    points = overall(m.gain(_DEEP) - m.gain(_SHALLOW))
    return Reading(points > 0, near(points, paper.DEPTH_GAIN), f"{points:.2f} points")


def _time(m: Measures) -> Reading:
    factor = overall(m.cost(_DEEP)) / overall(m.cost(_SHALLOW))
    return Reading(factor > 1, near(factor, paper.DEPTH_TIME), f"{factor:.1f} times, in bkmeans")


DEPTH_QUALITY = [Test("Depth m = 25 gains 0.9 points over m = 5.", "5.5", _gain, _NEEDED)]
DEPTH_TREND = [Test("A greater depth mostly gains more and takes longer.", "5.5", _rises, _NEEDED)]
#: A factor in time belongs to a program, so this is put to the author's.
DEPTH_TIME = [Test("Depth m = 25 takes four times as long as m = 5.", "5.5", _time, _NEEDED)]
