"""When a search stops, and how it reports on the way."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pcarp_solver.interrupts import held_back
from pcarp_solver.model.solution import Improvement

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Status:
    """How far a search has come. `vehicles` and `cost` are None until it has a solution."""

    fraction: float
    vehicles: int | None = None
    cost: int | None = None
    compiling: bool = False
    """The kernels are being compiled or loaded; the clock has not started."""


Progress = Callable[[Status], None]
REPORT_EVERY_S = 0.1


@dataclass
class Budget:
    """A limit on seconds, on iterations, or on whichever comes first, and the history of a search."""

    seconds: float | None = None
    iterations: float | None = None
    progress: Progress | None = None
    ends_early: bool = False
    """Whether the search may end before its limit, once it has stopped gaining."""
    spent: float = 0
    """Iterations done."""
    excused: float = 0
    """Seconds that do not count, since they went in waiting for workers that failed."""
    interrupted: bool = False
    history: list[Improvement] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)
    _reported: float = 0.0
    _start: float = 0.0
    _span: float = 1.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the clock, once the kernels are compiled. Ctrl-C then ends the search; a second gives up."""
        self.started = time.perf_counter()
        with held_back(patience=1, on_press=lambda: setattr(self, "interrupted", True)):
            yield

    @contextmanager
    def narrowed(self, share: float) -> Iterator[None]:
        """Within the block, a share of what is left stands for the whole budget."""
        outer, now = (self._start, self._span), self._whole_fraction
        self._start, self._span = now, share * max(self._start + self._span - now, 0.0)
        try:
            yield
        finally:
            self._start, self._span = outer

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def fraction(self) -> float:
        if self.interrupted or not self._span:
            return 1.0
        return min(1.0, max(0.0, self._whole_fraction - self._start) / self._span)

    @property
    def _whole_fraction(self) -> float:
        by_time = 0.0 if self.seconds is None else (self.elapsed - self.excused) / max(self.seconds, 1e-9)
        by_count = 0.0 if self.iterations is None else (self.spent + 1e-9) / (self.iterations + 1e-9)
        return min(1.0, max(by_time, by_count))

    @property
    def exhausted(self) -> bool:
        # Stages take a share of what is left, so the very end may never come.
        return self.fraction >= 1 - 1e-6

    def left_until(self, fraction: float) -> tuple[float, float]:
        """The seconds and the iterations that remain before a fraction of the budget is spent."""
        fraction = self._start + fraction * self._span
        return (
            math.inf if self.seconds is None else fraction * self.seconds + self.excused - self.elapsed,
            math.inf if self.iterations is None else fraction * self.iterations - self.spent,
        )

    def spend(self, iterations: float) -> None:
        self.spent += iterations
        if self.progress and time.perf_counter() - self._reported > REPORT_EVERY_S:
            self._reported = time.perf_counter()
            best = self.history[-1][1:] if self.history else ()
            self.progress(Status(1.0 if self.interrupted else self._whole_fraction, *best))

    def improved(self, vehicles: int, cost: int) -> None:
        """Note a new best solution."""
        self.history.append(Improvement(round(self.elapsed, 4), int(vehicles), int(cost)))
        if len(self.history) == 1 or vehicles != self.history[-2].vehicles:
            log.info("Found %d trucks at a cost of %d, after %.2f s", vehicles, cost, self.elapsed)
