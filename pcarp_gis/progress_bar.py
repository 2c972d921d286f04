"""Progress on standard error: a bar in a terminal, and plain lines for other programs to read."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import rich.progress
from numba.core.event import Event, Listener, install_listener
from rich.console import Console

from pcarp_adapters.messages import counted
from pcarp_gis.instance.units import TICKS_PER_HOUR, UNITS_PER_COIN
from pcarp_gis.progress import Progress
from pcarp_gis.text.terminal import print_err
from pcarp_gis.text.wording import printable
from pcarp_solver import Status

COMPILING = "Compiling the solver. This takes a minute or so, and later runs do not need it."
LINE_EVERY_S = 2.0

Describe = Callable[[int, int], str]
"""A function that puts the best solution's number of trucks and its cost into words."""


def trucks_and_hours(vehicles: int, cost: int) -> str:
    return f"{counted(vehicles, 'truck')}, {cost / TICKS_PER_HOUR:,.1f} hours"


def trucks_and_money(vehicles: int, cost: int) -> str:
    return f"{counted(vehicles, 'truck')}, a cost of about {cost / UNITS_PER_COIN:,.0f}"


class PlainProgress(Progress):
    """Prints a line for each stage, and during the search lines such as `42% 3 trucks, 61.2 hours`."""

    def __init__(self, describe: Describe) -> None:
        self.describe = describe
        self.next_line_at = 0.0
        self.last_stage = ""

    def stage(self, text: str) -> None:
        if text != self.last_stage:
            self.last_stage = text
            print_err(text)

    def note(self, text: str) -> None:
        print_err(text)

    def show_cost_as_money(self) -> None:
        self.describe = trucks_and_money

    def search(self, status: Status) -> None:
        if status.compiling:
            self.stage("Loading the solver")
        elif status.vehicles is None or status.cost is None:
            self.advance(status.fraction, "")
        else:
            self.advance(status.fraction, self.describe(status.vehicles, status.cost))

    def advance(self, fraction: float, best: str) -> None:
        """Show the fraction of the search that is done, and the words for its best solution."""
        if time.monotonic() >= self.next_line_at:
            self.next_line_at = time.monotonic() + LINE_EVERY_S
            print_err(f"{fraction:.0%} {best}".rstrip())


class ProgressBar(PlainProgress):
    """Shows one line that keeps changing, and is gone at the end."""

    def __init__(self, describe: Describe, bar: rich.progress.Progress) -> None:
        super().__init__(describe)
        self.bar = bar
        self.task = bar.add_task("", total=None)

    def stage(self, text: str) -> None:
        self.bar.remove_task(self.task)
        self.task = self.bar.add_task(printable(text), total=None)

    def note(self, text: str) -> None:
        self.bar.console.print(printable(text), soft_wrap=True)

    def advance(self, fraction: float, best: str) -> None:
        self.bar.update(self.task, total=1, completed=fraction, description=best or "Searching")


class _CompileNotice(Listener):
    """Tells the user, once, that numba has started to compile. Loading from its cache is no such event."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.is_shown = False

    def on_start(self, event: Event) -> None:
        if not self.is_shown:
            self.is_shown = True
            self.progress.note(COMPILING)

    def on_end(self, event: Event) -> None:
        """Do nothing, since the next stage shows that compiling has ended."""


@contextmanager
def show_progress(describe: Describe = trucks_and_hours) -> Iterator[Progress]:
    """Yield a `Progress` that draws a bar if standard error is a terminal, and prints lines if it is not."""
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with ExitStack() as stack:
        progress = PlainProgress(describe)
        if sys.stderr.isatty() and console.is_interactive:
            progress = ProgressBar(describe, stack.enter_context(_rich_bar(console)))
        stack.enter_context(install_listener("numba:compile", _CompileNotice(progress)))
        yield progress


def _rich_bar(console: Console) -> rich.progress.Progress:
    return rich.progress.Progress(
        rich.progress.BarColumn(24),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
