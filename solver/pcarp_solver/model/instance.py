"""The one model behind the paper's problem, the benchmark families and real towns.

Costs and demands are non-negative integers in any unit. Arcs and tasks count from 0, days from 1.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix

MAX_COST = 2**29 - 1
"""Of a path. Four such can be added in 32 bits."""
MAX_DAYS = 56
ANY_TIME = -1

Window: TypeAlias = tuple[int, int]
"""From when and until when, on a clock that runs in the unit of cost."""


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
    """Per task, its arc and the opposite one; -1 in the second column for an arc-task."""
    first_choice: IntArray
    choice_days: IntArray
    """Per choice, its days as bits: day `d` is `1 << (d - 1)`."""
    demand: IntMatrix
    """Per choice, the demand on each day of the horizon (column `d - 1`); 0 on the other days."""
    service: IntMatrix
    """Like `demand`: the cost of serving the arc, which replaces the cost of crossing it."""
    choice_cost: IntArray
    """Per choice, a preference against it. It steers the search and is not part of the cost."""
    group: IntArray
    """Tasks with the same label all take their first choice, or all their second, and so on. Those of one
    stream share their days, and so list the same combinations in the same order."""
    pins: IntMatrix | None = None
    """Per task and day, the number of the truck that must make the visit if there is one; 0 for any."""
    stream: IntArray | None = None
    """Per task, counted from 0. A round serves the tasks of one stream."""
    loads: IntArray | None = None
    """Like `demand`, with a third axis: other measures of it, such as its volume. See `TruckType.limits`."""
    truck_types: BoolArray | None = None
    """Per task and type of truck, whether that type may serve it."""
    hours: IntMatrix | None = None
    """Per task and day, the place of its hours in `Instance.hours`, or -1 for any time."""

    def __len__(self) -> int:
        return len(self.arcs)

    @property
    def frequency(self) -> IntArray:
        return np.bitwise_count(self.choice_days[self.first_choice[:-1]]).astype(np.int32)


@dataclass(frozen=True)
class Tip:
    """A place to unload: a loop of the network, and the cost of each visit."""

    arc: int
    cost: int = 0
    open: tuple[Window, ...] | None = None
    """When tipping may begin; None for any time."""
    streams: tuple[int, ...] | None = None
    """Those that it takes; None for all."""
    depot: int | None = None
    """With this arc, it takes only the trucks that are based there."""


def takes(tip: Tip, stream: int) -> bool:
    return tip.streams is None or stream in tip.streams


@dataclass(frozen=True)
class Costs:
    """What a truck costs in money. The rates are per unit of time, which is the network's unit of cost."""

    fixed: float = 0.0
    """For the whole horizon, if the truck goes out at all."""
    time: float = 0.0
    """From depot to depot."""
    driving: float = 0.0
    """On top of that, while deadheading."""
    serving: float = 0.0
    """On top of that, while serving."""


@dataclass(frozen=True, eq=False)
class TruckType:
    """One type of truck. A field that is None is as in the `Instance`, or else sets no limit."""

    payload: int | None = None
    limits: tuple[int | None, ...] | None = None
    """The most that a trip carries of each of `Tasks.loads`."""
    day_limits: tuple[int | None, ...] | None = None
    """The most that a round collects in all: of the demand, and then of each of `Tasks.loads`."""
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
    """When its rounds begin."""
    break_window: Window | None = None
    """When the `round_cost`, as a break, may begin. It falls between two stops, on the way or at one of them.
    A round that is back before the window opens does not wait for it."""
    costs: Costs | None = None
    """If any type has these, the least money replaces the fewest trucks and the least time."""


@dataclass(frozen=True, eq=False)
class Zones:
    """Preferences for compact days and rounds, and even rounds. They are not part of the cost.

    The weights have no unit: 0 switches one off, and 1 gives tidy zones for about 1% of the cost.
    """

    points: FloatArray
    """Per task, its middle on a plane."""
    day_weight: float = 1.0
    round_weight: float = 1.0
    balance_weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Instance:
    """A periodic capacitated arc routing problem with tips and shifts.

    A round leaves the depot, makes trips that each end at a tip, and returns. The paper's case is one
    trip, a tip at the depot and no shift.

    The depot and the tips are loops: arcs that are their own successors at no cost. A path pays a loop's
    own cost only to pass through it, so a high one keeps through traffic out of the yard.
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
    """Trips per round; None for as many as fit the shift."""
    round_cost: int = 0
    """Paid once by every round, such as the crew's break."""
    vehicles: int | None = None
    """None asks for the fewest trucks, then the least cost (F1); a number fixes the fleet (F2)."""
    zones: Zones | None = None
    truck_types: tuple[TruckType, ...] = ()
    """With none, there is one type, which the fields above describe."""
    hours: tuple[tuple[Window, ...], ...] = ()
    """For `Tasks.hours`. A service begins and ends within one window. A round that is early waits."""
