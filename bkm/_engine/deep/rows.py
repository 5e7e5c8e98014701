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
#: (rows, clusters, row, cluster, weight): the row joins, or with a negative weight leaves.
move_mean = by_class({CodedRows: codes.move_mean, SparseRows: sparse.move_mean})
#: (rows, clusters, cluster, thread): make the cluster's present mean known to `tabulate`.
prepare = by_class({CodedRows: codes.prepare, SparseRows: sparse.prepare})
#: (rows, clusters, chosen, used, thread, table): squared distances to the first `16 * used` means.
tabulate = by_class({CodedRows: codes.tabulate, SparseRows: sparse.tabulate})
