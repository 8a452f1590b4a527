"""Names for the types of numbers and of arrays. Docstrings give the arrays' shapes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A real or complex number in doubles, in mpmath or in Arb, for code that serves them all.
Scalar = Any
#: An mpmath context, which holds a precision.
Context = Any

Booleans = NDArray[np.bool_]
Indices = NDArray[np.intp]
Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
#: An array of exact numbers, of mpmath's numbers or of Arb's balls.
Objects = NDArray[np.object_]
#: An array of any one kind of `Scalar`.
Scalars = NDArray[Scalar]
