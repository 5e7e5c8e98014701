"""Every number that steers deep breathing. A depth is a share of k."""

from typing import NamedTuple

USUAL_M = 5


class Schedule(NamedTuple):
    #: Seeding multiplies the clusters by this at each step.
    growth: float
    #: Deep breaths work on this many rows per cluster, or on more if there are few clusters.
    rows: int
    #: The depths of the deep breaths while that sample grows, and then on all of it.
    growing: tuple[float, ...]
    grown: tuple[float, ...]
    #: Scales the depth of shallow breaths, and how often they may fail.
    persistence: float
    #: Descents end at this multiple of `tol`.
    haste: float


_BY_M = {
    1: Schedule(2.0, 100, (0.3,), (), 0.0, 30),
    2: Schedule(2.0, 100, (0.7, 0.4), (), 0.0, 5),
    3: Schedule(1.5, 150, (0.8, 0.5), (0.25,), 0.4, 2),
    4: Schedule(1.5, 200, (1.0, 0.7, 0.5), (0.25,), 0.7, 1),
    5: Schedule(1.5, 200, (1.0, 0.7, 0.5), (0.33, 0.2), 1.0, 1),
}


def schedule_for(m: int) -> Schedule:
    """Beyond the table, depths and persistence grow in proportion to m."""
    if m <= USUAL_M:
        return _BY_M[max(m, 1)]
    usual, scale = _BY_M[USUAL_M], min(m, 100) / USUAL_M
    return usual._replace(
        growing=tuple(scale * depth for depth in usual.growing),
        grown=tuple(scale * depth for depth in usual.grown),
        persistence=scale,
    )


#: Seeding starts on this many rows, and has this many for each cluster.
FIRST_ROWS, ROWS_TO_SEED = 480, 30
#: For this many seconds seeding ignores `max_time`, so that a small fit always gets its clusters.
GRACE = 1.0
#: However few the clusters, breaths get rows with this many values in all, within these limits.
SAMPLE_VALUES, SAMPLE_ROWS = 8_000_000, (10_000, 30_000)
#: Means of so many rows cost a 3,000th of the error. Further rows are only labelled, if the
#: farthest possible row would add no more than this share to the sample's error.
ENOUGH_PER_CLUSTER, ENOUGH_ROWS, NEGLIGIBLE = 3000, 500_000, 1e-3

#: The first depth of shallow breaths: after deep ones, and from given centres.
SHALLOW, FROM_GIVEN = 0.08, 0.4
#: At most this share of k is dissolved at once, since utilities hold for one cluster at a time.
EXHALE = 0.2
#: The spread of the logarithm of a random factor on each error, so that no try repeats the last.
JITTER = 0.5
#: Utilities overlook that the other centres would follow, which matters most among few. So this
#: share of shallow breaths jitters them too: by 1 up to so many clusters, and then ever less.
DARING, DARING_CLUSTERS = 0.5, 8

#: Shallow breaths may fail this often. Few clusters get `TRIES / k`, as each counts for more.
PATIENCE, TRIES = 2, 30
#: Wide gaps between clusters mean few true dimensions, where shallow breaths are cheap and pay
#: longest. The widest earn one more try for so many clusters, up to a limit.
CLUSTERS_PER_TRY, MOST_EXTRA_TRIES = 8, 10
#: A breath that saves this many times `tol`, and this share, earns a try. So many can be saved up.
EARNING, LEAST_EARNING, MOST_EARNED = 10, 1e-5, 8
MOST_SHALLOW = 60

#: The most sweeps after a step of a breath, before a checkpoint, and in order to beat one.
BRIEFLY, THOROUGHLY, TO_COMPETE = 2, 8, 12
#: Few clusters with wide gaps settle slowly, and get up to so many times more.
SLOW_CLUSTERS, SLOWNESS = 32, 3
#: A descent goes on while a search and its sweeps save this many times `tol`.
SEARCH_PAYS = 10

#: Refinement's default rounds, the depths in a round, its `TRIES`, and the sweeps after a breath.
AUTO_ROUNDS, REFINING, REFINING_TRIES, REFINING_SWEEPS = 3, (0.5, 0.25, 0.15), 60, 20
#: It looks this many times as widely among regions, and ends descents at this multiple of `tol`.
REFINING_REACH, REFINING_HASTE = 2.0, 0.1
#: It keeps what saves this share of the error: more than rounding to bytes feigns.
REAL_GAIN = 2e-5

#: On a walk through many k, every so many get a breath of this depth.
DEEP_EVERY, WALKING = 3, 0.6
