"""When a search stops, and how it reports on the way."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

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


@dataclass(frozen=True)
class _Span:
    """A stretch of seconds or of iterations. It is endless where there is no limit."""

    start: float
    end: float

    def fraction(self, now: float) -> float:
        return (now - self.start) / (self.end - self.start) if self.end > self.start else 1.0

    def part(self, now: float, share: float, most: float = math.inf) -> Self:
        """Return the stretch from `now` that lasts a share of what is left, and at `most` so long."""
        return type(self)(now, now + min(share * (self.end - now), most))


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
    _narrowed: tuple[_Span, _Span] | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the clock, once the kernels are compiled. Ctrl-C then ends the search; a second gives up."""
        self.started = time.perf_counter()
        with held_back(patience=1, on_press=lambda: setattr(self, "interrupted", True)):
            yield

    @contextmanager
    def narrowed(self, share: float = 1.0, iterations: float = math.inf) -> Iterator[None]:
        """Let a share of what is left, and at most so many iterations, stand for the whole budget."""
        outer, (by_time, by_count) = self._narrowed, self._spans
        self._narrowed = by_time.part(self._clock, share), by_count.part(self.spent, share, iterations)
        try:
            yield
        finally:
            self._narrowed = outer

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def fraction(self) -> float:
        """The fraction of the budget that is spent, from 0 to 1."""
        return self._fraction(*self._spans)

    @property
    def exhausted(self) -> bool:
        # Stages take a share of what is left, so the very end may never come.
        return self.fraction >= 1 - 1e-6

    @property
    def seconds_left(self) -> float:
        return self._spans[0].end - self._clock

    @property
    def iterations_left(self) -> float:
        return self._spans[1].end - self.spent

    @property
    def _clock(self) -> float:
        return self.elapsed - self.excused

    @property
    def _whole(self) -> tuple[_Span, _Span]:
        seconds, iterations = (math.inf if each is None else each for each in (self.seconds, self.iterations))
        return _Span(0, seconds), _Span(0, iterations)

    @property
    def _spans(self) -> tuple[_Span, _Span]:
        return self._narrowed or self._whole

    def _fraction(self, by_time: _Span, by_count: _Span) -> float:
        if self.interrupted:
            return 1.0
        return min(1.0, max(0.0, by_time.fraction(self._clock), by_count.fraction(self.spent)))

    def spend(self, iterations: float) -> None:
        self.spent += iterations
        if self.progress and time.perf_counter() - self._reported > REPORT_EVERY_S:
            self._reported = time.perf_counter()
            best = self.history[-1][1:] if self.history else ()
            self.progress(Status(self._fraction(*self._whole), *best))

    def improved(self, vehicles: int, cost: int) -> None:
        """Note a new best solution."""
        self.history.append(Improvement(round(self.elapsed, 4), int(vehicles), int(cost)))
        if len(self.history) == 1 or vehicles != self.history[-2].vehicles:
            log.info("Found %d trucks at a cost of %d, after %.2f s", vehicles, cost, self.elapsed)
