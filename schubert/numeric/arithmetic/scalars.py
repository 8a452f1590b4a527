"""Names for numbers whose classes the type checker cannot see."""

from __future__ import annotations

from typing import Any

__all__ = ["Context", "Scalar"]

#: A real or complex number in doubles, in mpmath or in Arb, for code that serves them all.
Scalar = Any
#: An mpmath context, which holds a precision.
Context = Any
