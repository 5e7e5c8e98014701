"""Several files, or one too large for memory, as batches of points.

`shards` lists the files, and `opening` gets at their bytes. `cutting` hands a file to `binary` or
`text`, which cut it into parts for the reader of its format. `reading` is one read of them all, and
`dataset` serves as many as a fit needs. `outputs` writes batch by batch.
"""

from bkm._files.streams.dataset import Dataset
from bkm._files.streams.outputs import RowOutputs, open_labels
from bkm._files.streams.shards import Shard, list_shards
from bkm._files.streams.types import Batch

__all__ = ["Batch", "Dataset", "RowOutputs", "Shard", "list_shards", "open_labels"]
