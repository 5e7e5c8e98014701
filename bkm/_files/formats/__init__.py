"""A module for each format, with `recognizes(content)` and `read(content, options, notices)`.

The content decides the format, never the file's name.
"""

from bkm._files.formats.dispatch import is_zipped_format, read_format

__all__ = ["is_zipped_format", "read_format"]
