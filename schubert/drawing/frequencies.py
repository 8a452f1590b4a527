"""The frequency table of a reality experiment, as a bar chart."""

from __future__ import annotations

from typing import Any

from schubert.drawing.figures import new_figure, saved

__all__ = ["plot_frequencies"]


def plot_frequencies(table: Any, path: Any = None) -> Any:
    """See `RealityTable.plot`."""
    figure, count = new_figure(6.4, 3.6), table.problem.count()
    axes, frequencies = figure.subplots(), table.frequencies
    bars = axes.bar(list(frequencies), list(frequencies.values()), width=1.5, color="#3b6ea5")
    if len(frequencies) <= 25:
        axes.bar_label(bars, fontsize=8)
    undecided = f", {len(table.undecided)} undecided" * bool(table.undecided)
    axes.set(
        title=f"{table.problem}: {len(table.counts)} instances, {table.family} flags{undecided}",
        xlabel=f"real solutions, of {count}",
        ylabel="instances",
        xlim=(-1.5, count + 1.5),
        xticks=range(count % 2, count + 1, 2 * (1 + count // 24)),
    )
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.spines[["top", "right"]].set_visible(False)
    return saved(figure, path)
