"""Progress on standard error: a bar in a terminal, and plain lines for other programs to read."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from pcarp_adapters.messages import counted
from pcarp_gis.instance.units import TICKS_PER_HOUR, UNITS_PER_COIN
from pcarp_gis.progress import Progress
from pcarp_gis.text.terminal import tell
from pcarp_gis.text.wording import printable
from pcarp_solver import Status

COMPILING = "Loading the solver (the first run compiles it, which takes a minute or so)"
LINE_EVERY_S = 2.0

Describe = Callable[[int, int], str]
"""Words for the best trucks and cost so far."""


def trucks_and_hours(vehicles: int, cost: int) -> str:
    return f"{counted(vehicles, 'truck')}, {cost / TICKS_PER_HOUR:,.1f} hours"


def trucks_and_money(vehicles: int, cost: int) -> str:
    return f"{counted(vehicles, 'truck')}, a cost of about {cost / UNITS_PER_COIN:,.0f}"


class PlainProgress(Progress):
    """A line for each stage, and during the search lines such as `42% 3 trucks, 61.2 hours`."""

    def __init__(self, describe: Describe) -> None:
        self.describe = describe
        self.next_line = 0.0
        self.last_stage = ""

    def stage(self, text: str) -> None:
        if text != self.last_stage:
            self.last_stage = text
            tell(text)

    def note(self, text: str) -> None:
        tell(text)

    def counts_money(self) -> None:
        self.describe = trucks_and_money

    def search(self, status: Status) -> None:
        if status.compiling:
            self.stage(COMPILING)
        elif status.vehicles is None or status.cost is None:
            self.advance(status.fraction, "")
        else:
            self.advance(status.fraction, self.describe(status.vehicles, status.cost))

    def advance(self, fraction: float, best: str) -> None:
        if time.monotonic() >= self.next_line:
            self.next_line = time.monotonic() + LINE_EVERY_S
            tell(f"{fraction:.0%} {best}".rstrip())


class Bar(PlainProgress):
    """One line that keeps changing, and is gone at the end."""

    def __init__(self, describe: Describe, bar: bars.Progress) -> None:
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


@contextmanager
def shown_progress(describe: Describe = trucks_and_hours) -> Iterator[Progress]:
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield PlainProgress(describe)
        return
    columns = (
        bars.BarColumn(24),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}", markup=False),
    )
    with bars.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4
    ) as bar:
        yield Bar(describe, bar)
