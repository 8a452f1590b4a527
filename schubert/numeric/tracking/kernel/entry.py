"""The kernel's one entry: from planes at the start of their paths to planes at the end."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from schubert.numeric.simd.compilation import sources_digest
from schubert.numeric.tracking import charts, stepping
from schubert.numeric.tracking.charts import Atlas
from schubert.numeric.tracking.kernel.equations import Ranks, place_flags
from schubert.numeric.tracking.kernel.tracker import Queue, follow
from schubert.numeric.tracking.kernel.workspace import carve, tabulate
from schubert.numeric.tracking.paths import LEFT_CHART, Tuning


def entry() -> Callable[..., int]:
    """The function to compile. Numba keys its cache on the closure, which holds the digest."""
    digest = int(sources_digest()[:15], 16)

    def track(
        ranks: Ranks,
        atlas: Atlas,
        offsets: np.ndarray,
        planes: np.ndarray,
        queue: Queue,
        memory: np.ndarray,
        layout: np.ndarray,
        terms: np.ndarray,
        tuning: Tuning,
    ) -> int:
        w, paths = carve(memory, layout), queue.paths
        place_flags(w, ranks)
        for f in range(len(offsets) - 1):
            # Paths start together in one chart. Those that leave it go on singly, in their best.
            first, last = offsets[f], offsets[f + 1]
            best = paths[first].t > 0
            while first < offsets[f + 1]:
                t, last = paths[first].t, first + 1 if best else last
                links, swap = charts.links_of(atlas, f, t), charts.is_swap(atlas, f, t)
                for p in range(first, last):
                    pattern = charts.fit(planes[p], t, atlas, f, best, queue.points[p])
                chart = tabulate(pattern, links, terms)
                follow(w, chart, ranks, queue, first, last, swap and best, tuning)
                for p in range(first, last):
                    y = charts.linked(queue.points[p], paths[p].t, links)
                    stepping.leave(planes[p], y, paths[p], t, swap, best)
                while first < offsets[f + 1] and paths[first].status != LEFT_CHART:
                    first += 1
                best = True
        return digest

    return track
