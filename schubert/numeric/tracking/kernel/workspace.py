"""The kernel's memory, and a chart as a table of terms."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from schubert.numeric.simd.compilation import jitable, kernel
from schubert.numeric.simd.lanes import LANES, Block, block
from schubert.numeric.tracking.charts import ONE, VARIABLE

#: Y[row, column] has the summand (constant + slope t) x[source].
TERM = np.dtype(
    [
        ("row", np.int64),
        ("column", np.int64),
        ("source", np.int64),
        ("constant", np.float64),
        ("slope", np.float64),
    ]
)


class Blocks(NamedTuple):
    """The matrices that hold a number for each lane."""

    x: Block  # the variables, and then a 1
    values: Block  # the terms of Y, its columns scaled to norm 1
    scales: Block  # the scale of each column
    rows: Block  # [condition * n + i, a] is N(t)⁻¹[n - 1 - a, i]
    slopes: Block  # the same for its derivative
    z: Block  # one condition's N⁻¹Y, transposed, with room for borders
    scratch: Block
    system: Block  # a row for each equation: its gradient, then the right-hand sides
    sides: Block  # for each equation, its value and its derivative along the flags' motion
    history: Block  # [0 to 3, variable]: the last point and its tangent, then those before
    pivot: Block  # the least squared modulus among the pivots of the Schur complements


class Chart(NamedTuple):
    """Y(x, t) as terms: first the m variables, then up to `active` the links, then the ones."""

    terms: np.ndarray
    m: int
    active: int
    size: int
    k: int
    n: int


def allocate(k: int, n: int, conditions: int) -> tuple[np.ndarray, np.ndarray]:
    """Memory for the `Blocks`, aligned to cache lines, and the offset and width of each."""
    size, layout = _layout(k, n, conditions)
    memory = np.empty(size + 8)
    return memory[-memory.ctypes.data % 64 // 8 :], layout


@lru_cache(maxsize=64)
def _layout(k: int, n: int, conditions: int) -> tuple[int, np.ndarray]:
    m = k * (n - k)
    terms = m + n + k + 3
    shapes = Blocks(
        x=(1, m + 1),
        values=(1, terms),
        scales=(1, k),
        rows=(conditions * n, n),
        slopes=(conditions * n, n),
        z=(n + k, n + k),
        scratch=(k + 2, n),
        system=(m, terms),
        sides=(m, 2),
        history=(4, m),
        pivot=(1, 1),
    )
    layout, offset = [], 0
    for height, width in shapes:
        # With an even width, the entries of a column would compete for the same cache sets.
        layout.append((offset, width | 1))
        offset += height * (width | 1)
    return offset * 2 * LANES, np.array(layout, np.int64)


@kernel
def carve(memory: np.ndarray, layout: np.ndarray) -> Blocks:
    """The blocks inside what `allocate` returned."""
    return Blocks(
        block(memory, layout[0, 0], layout[0, 1]),
        block(memory, layout[1, 0], layout[1, 1]),
        block(memory, layout[2, 0], layout[2, 1]),
        block(memory, layout[3, 0], layout[3, 1]),
        block(memory, layout[4, 0], layout[4, 1]),
        block(memory, layout[5, 0], layout[5, 1]),
        block(memory, layout[6, 0], layout[6, 1]),
        block(memory, layout[7, 0], layout[7, 1]),
        block(memory, layout[8, 0], layout[8, 1]),
        block(memory, layout[9, 0], layout[9, 1]),
        block(memory, layout[10, 0], layout[10, 1]),
    )


@jitable
def tabulate(pattern: np.ndarray, links: np.ndarray, terms: np.ndarray) -> Chart:
    """The chart of a pattern and its links. Zeros of the pattern get no term, and cost nothing."""
    k, n = pattern.shape
    m = _append_entries(pattern, VARIABLE, terms, 0)
    active = m + len(links)
    size = _append_entries(pattern, ONE, terms, active)
    for i in range(size):
        terms[i].source = min(i, m)
    for i in range(len(links)):
        term = terms[m + i]
        term.row, term.column = links[i, 0], links[i, 1]
        term.constant, term.slope = links[i, 4], links[i, 5]
        for v in range(m):
            if terms[v].row == links[i, 2] and terms[v].column == links[i, 3]:
                term.source = v
    return Chart(terms, m, active, size, k, n)


@kernel
def _append_entries(pattern: np.ndarray, kind: int, terms: np.ndarray, size: int) -> int:
    # Row by row, so that consecutive terms add into different columns and do not wait.
    k, n = pattern.shape
    for i in range(n):
        for j in range(k):
            if pattern[j, i] == kind:
                term = terms[size]
                term.row, term.column, term.constant, term.slope = i, j, 1.0, 0.0
                size += 1
    return size
