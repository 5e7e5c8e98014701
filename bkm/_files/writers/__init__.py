"""From rows and their clusters to a file."""

from bkm._files.writers.arrays import write_centers, write_labels
from bkm._files.writers.atomic import STDOUT, write
from bkm._files.writers.picture import IMAGE_SUFFIXES
from bkm._files.writers.records import prepare_output

__all__ = ["IMAGE_SUFFIXES", "STDOUT", "prepare_output", "write", "write_centers", "write_labels"]
