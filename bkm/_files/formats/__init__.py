"""A module for each format, with `recognizes(content)` and `read(content, options, notices)`.

The content decides the format, never the file's name.
"""

from bkm._files.formats.dispatch import binary_format, is_zipped_format, read_format, text_format

__all__ = ["binary_format", "is_zipped_format", "read_format", "text_format"]
