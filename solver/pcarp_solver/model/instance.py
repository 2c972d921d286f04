"""The one model behind the paper's problem, the benchmark families and real towns.

Costs and demands are non-negative integers in any unit. Arcs and tasks count from 0, days from 1.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix

MAX_COST = 2**29 - 1
"""The highest cost of a path. Four such costs can be added in 32 bits."""
MAX_DAYS = 56
ANY_TIME = -1

Window: TypeAlias = tuple[int, int]
"""When a time window opens and when it closes, on a clock that runs in the unit of cost."""


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs and the turns allowed between them (section 2.1).

    Arc `a` may be followed by `successor[first[a]:first[a + 1]]`, each at its `turn_cost`.
    """

    cost: IntArray
    first: IntArray
    successor: IntArray
    turn_cost: IntArray


@dataclass(frozen=True, eq=False)
class Tasks:
    """What must be served, and the day combinations that each task may take (section 3.3).

    The choices of task `t` are rows `first_choice[t]` to `first_choice[t + 1] - 1` of the choice
    arrays, and all have the same number of days.
    """

    arcs: IntMatrix
    """The arc of each task and the opposite arc. An arc-task has -1 in the second column."""
    first_choice: IntArray
    choice_days: IntArray
    """The days of each choice as bits. Day `d` is `1 << (d - 1)`."""
    demand: IntMatrix
    """The demand of each choice on each day, in column `d - 1`. It is 0 on days with no service."""
    service: IntMatrix
    """The cost of each service, laid out like `demand`. It replaces the cost of crossing the arc."""
    choice_cost: IntArray
    """A penalty on each choice. It steers the search and is not part of the cost."""
    group: IntArray
    """The group of each task. A group's tasks all take their first choice, or all their second, and so on.

    Tasks of one group and one stream share their days, so they list the same combinations in the same order.
    """
    pins: IntMatrix | None = None
    """The number of the truck that must serve each task on each day, if it is served then, or 0 for any."""
    stream: IntArray | None = None
    """The stream of each task, counted from 0. A round serves the tasks of one stream."""
    loads: IntArray | None = None
    """Other measures of `demand`, such as its volume, along a third axis. See `TruckType.limits`."""
    truck_types: BoolArray | None = None
    """Whether each type of truck may serve each task. It has a row for each task."""
    hours: IntMatrix | None = None
    """The index in `Instance.hours` of each task's hours on each day, or -1 for any time."""

    def __len__(self) -> int:
        return len(self.arcs)

    @property
    def frequency(self) -> IntArray:
        """The number of services that each task needs in the horizon."""
        return np.bitwise_count(self.choice_days[self.first_choice[:-1]]).astype(np.int32)


@dataclass(frozen=True)
class Tip:
    """A place to unload: a loop of the network, and the cost of each visit."""

    arc: int
    cost: int = 0
    open: tuple[Window, ...] | None = None
    """The windows in which tipping may begin, or None for any time."""
    streams: tuple[int, ...] | None = None
    """The streams that the tip takes, or None for all."""
    depot: int | None = None
    """The arc of the only depot whose trucks may unload here, or None for all trucks."""
    open_by_day: tuple[tuple[Window, ...] | None, ...] | None = None
    """The windows of each day of the horizon, in place of `open`. With no window, the tip is closed."""

    def open_on(self, day: int) -> tuple[Window, ...] | None:
        """Return the windows in which it is open on a day, or None for any time.

        Parameters
        ----------
        day
            The day of the horizon, counted from 0.
        """
        return self.open if self.open_by_day is None else self.open_by_day[day]

    @property
    def has_hours(self) -> bool:
        """Whether the tip is ever closed."""
        return any(windows is not None for windows in self.open_by_day or [self.open])


def takes(tip: Tip, stream: int, day: int | None = None) -> bool:
    """Tell whether a tip takes a stream: at all or, given a day that is counted from 0, on that day."""
    is_closed = day is not None and tip.open_on(day) == ()
    return not is_closed and (tip.streams is None or stream in tip.streams)


@dataclass(frozen=True)
class Costs:
    """What a truck costs in money. The rates are per unit of time, which is the network's unit of cost."""

    fixed: float = 0.0
    """The cost for the whole horizon, if the truck goes out at all."""
    time: float = 0.0
    """The rate for all time from depot to depot."""
    driving: float = 0.0
    """The rate that is added to `time` while deadheading."""
    serving: float = 0.0
    """The rate that is added to `time` while serving."""


@dataclass(frozen=True, eq=False)
class TruckType:
    """One type of truck. A field that is None takes the value of the `Instance`, or else sets no limit."""

    payload: int | None = None
    limits: tuple[int | None, ...] | None = None
    """The most that a trip carries of each of `Tasks.loads`."""
    day_limits: tuple[int | None, ...] | None = None
    """The most that a round collects in all: first of the demand, and then of each of `Tasks.loads`."""
    count: int | None = None
    """The most trucks of this type."""
    depots: tuple[int, ...] | None = None
    """The loops at which it may be based. Each truck keeps one of them all through the horizon."""
    network: Network | None = None
    """The same arcs as the instance's, with the costs and turns that this type has."""
    shift: int | None = None
    max_trips: int | None = None
    round_cost: int | None = None
    start: int = 0
    """The time at which its rounds begin."""
    break_window: Window | None = None
    """The window in which the break may begin. The break lasts `round_cost`.

    It falls between two stops, on the way or at one of them. A round that is back before the window opens
    does not wait for it.
    """
    costs: Costs | None = None
    """Its costs in money. If any type has them, the search minimises money instead of trucks and time."""
    days: tuple[int, ...] | None = None
    """The days of the horizon on which it works, or None for all."""

    def works_on(self, day: int) -> bool:
        """Tell whether it works on a day.

        Parameters
        ----------
        day
            The day of the horizon, counted from 0.
        """
        return self.days is None or day + 1 in self.days


@dataclass(frozen=True, eq=False)
class Zones:
    """Preferences for compact days and rounds, and even rounds. They are not part of the cost.

    The weights have no unit: 0 switches one off, and 1 gives tidy zones for about 1% of the cost.
    """

    points: FloatArray
    """The x and y of the middle of each task, on a plane."""
    day_weight: float = 1.0
    round_weight: float = 1.0
    balance_weight: float = 1.0
    ends: FloatArray | None = None
    """The two ends of each task on that plane. With them, no few streets stay in another day's zone."""
    gap: float = 0.0
    """Two tasks touch where their ends are at most this far apart."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A periodic capacitated arc routing problem with tips and shifts.

    A round leaves the depot, makes trips that each end at a tip, and returns. The paper's case is one
    trip, a tip at the depot and no shift.

    The depot and the tips are loops: arcs that are their own successors at no cost. A path pays a loop's
    own cost only to pass through it, so a high one keeps through traffic out of the yard.

    `depot`, `payload`, `shift`, `max_trips` and `round_cost` are defaults for the truck types. The solver
    moves them there with `with_truck_types`, and reads only the types.
    """

    network: Network
    tasks: Tasks
    days: int
    depot: int
    tips: tuple[Tip, ...]
    payload: int
    shift: int | None = None
    """The most that a round may cost, `round_cost` included."""
    max_trips: int | None = 1
    """The most trips in a round, or None for as many as fit the shift."""
    round_cost: int = 0
    """A cost that every round pays once, such as the crew's break."""
    vehicles: int | None = None
    """None asks for the fewest trucks, then the least cost (F1); a number fixes the fleet (F2)."""
    zones: Zones | None = None
    truck_types: tuple[TruckType, ...] = ()
    """The types of truck. If none is given, there is one, which the fields above describe."""
    hours: tuple[tuple[Window, ...], ...] = ()
    """The lists of time windows to which `Tasks.hours` refers.

    A service begins and ends within one window. A round that is early waits.
    """


def with_truck_types(instance: Instance) -> Instance:
    """Return the same problem, with the instance's defaults moved into its truck types."""
    types = tuple(
        replace(
            truck,
            payload=truck.payload or instance.payload,
            depots=truck.depots or (instance.depot,),
            shift=truck.shift or instance.shift,
            max_trips=truck.max_trips or instance.max_trips,
            round_cost=instance.round_cost if truck.round_cost is None else truck.round_cost,
        )
        for truck in instance.truck_types or (TruckType(),)
    )
    return replace(instance, truck_types=types, shift=None, max_trips=None, round_cost=0)
