"""The frequency table of a reality experiment, as a bar chart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sized
from typing import TYPE_CHECKING, Protocol

from schubert.combinatorics.problems import Problem
from schubert.drawing.figures import BLUE, new_figure, saved, typeset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_frequencies"]


class _Experiment(Protocol):
    """What the chart reads of a `RealityTable`."""

    problem: Problem
    family: str

    @property
    def counts(self) -> Sized: ...
    @property
    def undecided(self) -> Sized: ...
    @property
    def multiple(self) -> Mapping[int, tuple[int, Sized]]: ...
    @property
    def frequencies(self) -> Mapping[int, int]: ...


def plot_frequencies(table: _Experiment, path: object = None) -> Figure:
    """A bar for each number of real solutions; the figure is saved if there is a path."""
    figure, count = new_figure(6.4, 3.6), table.problem.count()
    axes, frequencies = figure.subplots(), table.frequencies
    bars = axes.bar(list(frequencies), list(frequencies.values()), width=1.5, color=BLUE)
    if len(frequencies) <= 25:
        axes.bar_label(bars, fontsize=8)
    if numerical := Counter(real for real, _ in table.multiple.values()):
        for real, n in numerical.items():
            low, sides = frequencies.get(real, 0), [real - 0.75, real + 0.75]
            box = axes.fill_between(sides, low, low + n, fc="none", ec=BLUE, hatch="//")
        axes.legend([box], ["with multiple solutions (numerical)"], frameon=False)
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
    undecided = f", {len(table.undecided)} undecided" * bool(table.undecided)
    instances = f"{len(table.counts)} instances, {table.family} flags{undecided}"
    is_long = len(f"{table.problem}{instances}") > 60
    axes.set(
        title=typeset(table.problem) + (":\n" if is_long else ": ") + instances,
        xlabel=f"real solutions, of {count}",
        ylabel="instances",
        xlim=(-1.5, count + 1.5),
        xticks=_ticks(sorted({*frequencies, *numerical}), count),
    )
    axes.locator_params(axis="y", integer=True)
    axes.spines[["top", "right"]].set_visible(False)
    return saved(figure, path)


def _ticks(bars: list[int], count: int) -> list[int]:
    """A tick for each bar, as far as there is room, and for each possible count if they are few."""
    ticks: list[int] = []
    for place in range(count % 2, count + 1, 2) if count <= 30 else bars:
        if not ticks or place - ticks[-1] >= count * len(str(count)) / 60:
            ticks.append(place)
    return ticks
