"""Plot the gap to the best known cost against the time of a run."""

from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.catalogue import Entry
from benchmarks.runner import Runner
from benchmarks.runs import HGS, Result, Run
from pcarp_adapters.errors import InputError

TIME_SHARES = (1 / 64, 1 / 16, 1 / 4, 1)
"""Annealing adapts to its time limit, so shorter runs are drawn beside the full one."""
OUR_COLOUR, PEER_COLOUR = "#0072b2", "#d55e00"
EARLIEST_S = 1e-3
"""A logarithmic axis cannot show a time of zero."""


def plot_convergence(
    runner: Runner, entries: list[Entry], seed: int, seconds: float, binary: Path | None, path: Path
) -> None:
    """Write a picture with one panel for each instance. With `binary`, it also shows HGS-CARP's result."""
    for entry in entries:
        if not entry.best_cost:
            raise InputError(
                f"{entry.name} has no best known cost to plot against. Choose others with --only."
            )
    results = runner.results(
        Run(entry.name, seconds=seconds * share, seed=seed) for entry in entries for share in TIME_SHARES
    )
    peers = []
    if binary:
        peers = runner.results(
            Run(entry.name, HGS, seconds, seed=seed, binary=str(binary)) for entry in entries
        )

    figure = Figure(figsize=(max(6.4, 3.2 * len(entries)), 3.6), layout="constrained")
    legend: dict[str, Artist] = {}
    for axes, entry in zip(figure.subplots(1, len(entries), squeeze=False)[0], entries, strict=True):
        _plot_our_runs(axes, [result for result in results if result.run.entry == entry])
        for peer in peers:
            if peer.run.entry == entry and not peer.faults:
                axes.plot(seconds, peer.gap or 0, "s", color=PEER_COLOUR, label=HGS)
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.set(title=entry.name, xscale="log", xlabel="seconds")
        axes.spines[["top", "right"]].set_visible(False)
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    figure.axes[0].set_ylabel("% above the best known cost")
    figure.legend(handles=list(legend.values()), loc="outside lower center", ncols=3, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _plot_our_runs(axes: Axes, results: list[Result]) -> None:
    """Draw the history of the last and longest run, and the end of every run."""
    longest = results[-1]
    best_cost = longest.run.entry.best_cost
    assert best_cost
    times = [max(seconds, EARLIEST_S) for seconds, _, _ in longest.history]
    gaps = [100 * (cost / best_cost - 1) for _, _, cost in longest.history]
    label = f"best so far in a run of {longest.run.seconds:g} s"
    axes.step([*times, longest.seconds], [*gaps, gaps[-1]], where="post", color=OUR_COLOUR, label=label)
    axes.plot(
        [result.seconds for result in results],
        [result.gap or 0 for result in results],
        "o",
        color=OUR_COLOUR,
        markerfacecolor="white",
        label="end of a run of that length",
    )
