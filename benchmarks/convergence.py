"""The convergence plot: the gap to the best known cost as a run goes on."""

from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from benchmarks.catalogue import Entry
from benchmarks.runner import Runner
from benchmarks.runs import HGS, Run
from pcarp_adapters.errors import InputError

SHORTER_RUNS = (1 / 64, 1 / 16, 1 / 4)
OURS, PEER = "#0072b2", "#d55e00"


def plot_convergence(
    runner: Runner, entries: list[Entry], seed: int, seconds: float, binary: Path | None, path: Path
) -> None:
    """An anneal paces itself by its budget, so the ends of shorter runs are drawn beside the long one."""
    shares = (*SHORTER_RUNS, 1)
    for entry in [entry for entry in entries if not entry.best_cost]:
        raise InputError(f"{entry.name} has no best known cost to plot against. Choose others with --only.")
    results = runner.results(
        Run(entry.name, seconds=seconds * share, seed=seed) for entry in entries for share in shares
    )
    peers = runner.results(
        Run(e.name, HGS, seconds, seed=seed, binary=str(binary)) for e in entries if binary
    )
    figure = Figure(figsize=(max(6.4, 3.2 * len(entries)), 3.6), layout="constrained")
    legend: dict[str, Artist] = {}
    for axes, entry in zip(figure.subplots(1, len(entries), squeeze=False)[0], entries, strict=True):
        mine = [result for result in results if result.run.entry == entry]
        best, history = entry.best_cost or 1, mine[-1].history
        times = [max(point[0], 1e-3) for point in history] + [mine[-1].seconds]
        gaps = [100 * (point[2] / best - 1) for point in [*history, history[-1]]]
        axes.step(times, gaps, where="post", color=OURS, label=f"best so far in a run of {seconds:g} s")
        ends = [result.seconds for result in mine], [result.gap or 0 for result in mine]
        axes.plot(*ends, "o", color=OURS, markerfacecolor="white", label="end of a run of that length")
        for peer in [peer for peer in peers if peer.run.entry == entry and not peer.faults]:
            axes.plot(seconds, peer.gap or 0, "s", color=PEER, label=HGS)
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.set(title=entry.name, xscale="log", xlabel="seconds")
        axes.spines[["top", "right"]].set_visible(False)
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.axes[0].set_ylabel("% above the best known cost")
    figure.legend(handles=list(legend.values()), loc="outside lower center", ncols=3, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
