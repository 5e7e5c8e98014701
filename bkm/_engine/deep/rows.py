"""All that a sweep asks of its rows, be they coded or sparse."""

from bkm._engine.deep import codes, sparse
from bkm._engine.deep.codes import CodedRows
from bkm._engine.deep.sparse import SparseRows
from bkm._engine.jit import by_class

Rows = CodedRows | SparseRows

#: (rows, row, own, rival): a hint that the row's distances to these clusters are needed soon.
fetch = by_class({CodedRows: codes.fetch, SparseRows: sparse.fetch})
#: (rows, clusters, row, one, other): the squared distances to two clusters' means.
distances = by_class({CodedRows: codes.distances, SparseRows: sparse.distances})
#: The same, or nearly and sooner, as of the last `prepare`.
estimates = by_class({CodedRows: codes.estimates, SparseRows: sparse.distances})
#: (rows, clusters, row, cluster, weight): the row joins, or with a negative weight leaves.
move_mean = by_class({CodedRows: codes.move_mean, SparseRows: sparse.move_mean})
#: (rows, clusters, cluster, position, at): make the cluster's present mean known to `estimates`,
#: and at a position from 0 up to `tabulate`. Place `at` of the tiles is free for scratch.
prepare = by_class({CodedRows: codes.prepare, SparseRows: sparse.prepare})
#: (rows, row, soon, at): put a row at that place of the tiles. The row `soon` is to follow.
take_row = by_class({CodedRows: codes.take_row, SparseRows: sparse.take_row})
#: (rows, chosen, first, stop, table): squared distances from places of the tiles to some panels.
tabulate = by_class({CodedRows: codes.tabulate, SparseRows: sparse.tabulate})
#: (rows, chosen, centers, stop, table): the same to the centres of the regions.
tabulate_regions = by_class(
    {CodedRows: codes.tabulate_regions, SparseRows: sparse.tabulate_regions}
)
