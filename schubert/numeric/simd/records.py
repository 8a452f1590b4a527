"""How a ball lies in a NumPy array. This needs no Numba."""

from __future__ import annotations

import numpy as np

__all__ = ["SCALAR_BALL", "TINY"]

#: A scalar double-double ball, as arrays hold it outside the lanes.
SCALAR_BALL = np.dtype([(name, "f8") for name in ("re", "im", "re_low", "im_low", "radius")])
#: Each radius gains this much, which covers underflow and whose square is still a normal double.
TINY = 2.0**-500
