"""The codes in the tables that kernels read. This needs no Numba."""

from __future__ import annotations

__all__ = ["AFTER", "BEFORE", "NEVER", "ONE", "VARIABLE", "ZERO"]

#: The entries of a pattern, which is an array of bytes, column by column.
ZERO, ONE, VARIABLE = map(ord, "01*")

#: When a row without a pivot takes a column out of the elimination: never, or after or before its
#: own equations. The last two are for isotropic planes; see docs/spaces.md.
NEVER, AFTER, BEFORE = range(3)
