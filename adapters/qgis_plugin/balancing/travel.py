"""Driving times between points are estimated on the streets that a plan's rounds use."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from statistics import median
from typing import Container, Sequence

from .rounds import Leg, Point


class TravelTimes:
    """Each street can be driven both ways, at the median pace that the plan has on its class of road.

    One-way streets and banned turns are left to the replan.
    """

    def __init__(self, legs: Sequence[Leg]) -> None:
        paces = defaultdict(list)
        for leg in legs:
            if not leg.task and leg.length_m:
                paces[leg.highway].append(leg.seconds / leg.length_m)
        pace = {highway: median(values) for highway, values in paces.items()}
        self._known: dict[tuple[Point, Point], float] = {}
        self._links: dict[Point, dict[Point, float]] = defaultdict(dict)
        for leg in legs:
            start, end = leg.line[0], leg.line[-1]
            seconds = leg.length_m * pace[leg.highway] if leg.highway in pace else leg.seconds
            seconds = min(seconds, self._links[start].get(end, math.inf))
            self._links[start][end] = self._links[end][start] = seconds

    def between(self, start: Point, end: Point) -> float:
        """Return the least time between two points. It is kept, since many rounds go from depot to tip."""
        if (start, end) not in self._known:
            self._known[start, end] = self.seconds(start, {end})
        return self._known[start, end]

    def seconds(self, start: Point, ends: Container[Point]) -> float:
        """Return the least time from `start` to any of `ends`, by Dijkstra's method.

        The rounds of different depots may share no street. No time is then known, and it counts as 0.
        """
        queue = [(0.0, start)]
        reached = set()
        while queue:
            seconds, point = heapq.heappop(queue)
            if point in ends:
                return seconds
            if point not in reached:
                reached.add(point)
                for neighbour, step in self._links[point].items():
                    if neighbour not in reached:
                        heapq.heappush(queue, (seconds + step, neighbour))
        return 0.0
