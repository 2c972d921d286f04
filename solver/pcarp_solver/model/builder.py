"""Build an instance from nodes and links, or from a networkx graph."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.errors import InstanceError
from pcarp_solver.model.calendar import Calendar, to_bits
from pcarp_solver.model.instance import MAX_COST, Instance, Network, Tasks, Tip, TruckType

Node: TypeAlias = Hashable

ROUNDING_ERROR = 1e-6


@dataclass(frozen=True)
class Task:
    """What a link requires. A service collects `demand`, plus the `production` since the last one."""

    demand: float = 0
    """The amount that is the same at every service (class A)."""
    production: float | Sequence[float] = 0
    """The amount added each day (class B), as one number or one for each day. Growth multiplies it."""
    stock: float = 0
    """The amount that lies there before day 1 (class B1)."""
    service: float | None = None
    """The cost of a service. By default it is the cost of crossing the link."""
    service_per_day: float = 0
    """The cost that is added to a service for each day since the previous one."""
    frequency: int | None = None
    min_spacing: int | None = None
    max_spacing: int | None = None
    combinations: Sequence[Sequence[int]] | None = None
    """The allowed days. This and the three fields above are the arguments of `Calendar.combinations`."""
    group: Hashable = None
    """Tasks with the same label, such as the two sides of a street, are served on the same days."""


class InstanceBuilder:
    """Collects links, tasks and turns. Tasks count from 0 in the order in which they are added.

    Every turn, the U-turn included, is free until `set_turn` or `ban_turn` says otherwise. The load
    and the cost of each service must be whole numbers. Only what the calendar's growth adds is rounded, up.

    Parameters
    ----------
    calendar
        The horizon; by default one day.
    """

    def __init__(self, calendar: Calendar | None = None) -> None:
        self.calendar = calendar or Calendar()
        self.ends: list[tuple[Node, Node]] = []
        """The nodes that each arc runs from and to. Use it to look up the arcs of a solution."""
        self._costs: list[int] = []
        self._tasks: list[tuple[int, int, Task]] = []
        self._turns: dict[tuple[Node, Node, Node], int | None] = {}

    @classmethod
    def from_networkx(cls, graph: Any, calendar: Calendar | None = None, cost: str = "cost") -> Self:
        """Take the links of any networkx graph: edges if it is undirected, and else arcs.

        Parameters
        ----------
        graph
            A link with an attribute named like a field of `Task` is a task. In a directed graph,
            `two_way=True` makes a link an edge, which gives a mixed network.
        calendar
            The horizon; by default one day.
        cost
            The attribute that holds the cost of crossing a link.
        """
        builder = cls(calendar)
        names = {field.name for field in fields(Task)}
        for tail, head, data in graph.edges(data=True):
            if cost not in data:
                raise InstanceError(
                    f"the link {tail!r} to {head!r} has no {cost!r}. Name its cost with cost=."
                )
            given = {name: data[name] for name in names & data.keys()}
            add = builder.add_edge if data.get("two_way", not graph.is_directed()) else builder.add_arc
            add(tail, head, data[cost], Task(**given) if given else None)
        return builder

    def add_arc(self, tail: Node, head: Node, cost: int, task: Task | None = None) -> None:
        """Add a one-way link.

        Parameters
        ----------
        tail, head
            Its nodes, which may be any hashable values.
        cost
            The cost of crossing it, as a whole number, 0 or more.
        task
            What it requires, if anything.
        """
        self._costs.append(_whole_cost(cost, f"the link {tail!r} to {head!r}"))
        self.ends.append((tail, head))
        if task is not None:
            self._tasks.append((len(self.ends) - 1, -1, task))

    def add_edge(self, tail: Node, head: Node, cost: int, task: Task | None = None) -> None:
        """Add a two-way link. One pass in either direction serves its task.

        Parameters
        ----------
        tail, head
            Its nodes, which may be any hashable values.
        cost
            The cost of crossing it, as a whole number, 0 or more.
        task
            What it requires, if anything.
        """
        self.add_arc(tail, head, cost)
        self.add_arc(head, tail, cost)
        if task is not None:
            self._tasks.append((len(self.ends) - 2, len(self.ends) - 1, task))

    def set_turn(self, before: Node, at: Node, after: Node, cost: int) -> None:
        """Price a turn.

        Parameters
        ----------
        before, at, after
            The node that the truck comes from, turns at, and leaves for.
        cost
            A whole number, 0 or more.
        """
        self._turns[before, at, after] = _whole_cost(cost, f"the turn at {at!r}")

    def ban_turn(self, before: Node, at: Node, after: Node) -> None:
        """Prohibit a turn.

        Parameters
        ----------
        before, at, after
            The node that the truck comes from, turns at, and leaves for.
        """
        self._turns[before, at, after] = None

    def build(
        self,
        depot: Node,
        payload: int,
        *,
        tips: Mapping[Node, int] | None = None,
        shift: int | None = None,
        max_trips: int | None = 1,
        round_cost: int = 0,
        vehicles: int | None = None,
        other_depots: Sequence[Node] = (),
    ) -> Instance:
        """Make the instance.

        Parameters
        ----------
        depot
            The node where rounds start and end.
        payload
            The most that a trip carries.
        tips
            Each tip's node and the cost of a visit. By default trucks unload at the depot, for nothing.
        shift, max_trips, round_cost, vehicles
            The fields of `Instance` with the same names.
        other_depots
            More nodes at which trucks may be based. The instance then has one `TruckType`, whose `depots` are
            the arcs of all depots, in this order.
        """
        tips = tips or {depot: 0}
        sites = list(dict.fromkeys([depot, *tips, *other_depots]))
        loops = {node: len(self.ends) + index for index, node in enumerate(sites)}
        depots = tuple(loops[node] for node in (depot, *other_depots))
        return Instance(
            network=self._network(loops),
            tasks=self._task_table(),
            days=self.calendar.days,
            depot=loops[depot],
            tips=tuple(
                Tip(loops[node], _whole_cost(cost, f"the tip {node!r}")) for node, cost in tips.items()
            ),
            payload=payload,
            shift=shift,
            max_trips=max_trips,
            round_cost=round_cost,
            vehicles=vehicles,
            truck_types=(TruckType(depots=depots),) if other_depots else (),
        )

    def _network(self, loops: Mapping[Node, int]) -> Network:
        """Return the links as a network, with a loop at the node of each depot and tip."""
        links = set(self.ends)
        for node in loops.keys() - {node for link in links for node in link}:
            raise InstanceError(f"no link touches node {node!r}. Put the depot and the tips on the network.")
        for before, at, after in self._turns:
            if not {(before, at), (at, after)} <= links:
                raise InstanceError(
                    f"no links run {before!r} to {at!r} to {after!r}. Check that turn's nodes."
                )

        ends = self.ends + [(node, node) for node in loops]
        leaving = defaultdict(list)
        for arc, (tail, _) in enumerate(ends):
            leaving[tail].append(arc)
        first, successors, turn_costs = [0], [], []
        for arc, (tail, head) in enumerate(ends):
            for onward in leaving[head]:
                on_street = max(arc, onward) < len(self.ends)
                cost = self._turns.get((tail, head, ends[onward][1]), 0) if on_street else 0
                if cost is not None:
                    successors.append(onward)
                    turn_costs.append(cost)
            first.append(len(successors))

        # Passing through a loop would evade the turn rules of its node, so it costs more than any detour.
        has_turn_rules = {at for _, at, _ in self._turns}
        detour = min(sum(self._costs) + sum(turn_costs) + 1, MAX_COST)
        costs = self._costs + [detour if node in has_turn_rules else 0 for node in loops]
        return Network(*(np.array(values, np.int64) for values in (costs, first, successors, turn_costs)))

    def _task_table(self) -> Tasks:
        if not self._tasks:
            raise InstanceError("there is nothing to serve. Give at least one link a task.")
        calendar, tasks = self.calendar, [task for _, _, task in self._tasks]
        choices = [self._choices(index, task) for index, task in enumerate(tasks)]
        counts = [len(bits) for bits in choices]
        bits = np.concatenate(choices)

        def per_choice(values: Sequence[float | FloatArray]) -> FloatArray:
            return np.repeat(np.array(values, float).reshape(len(tasks), -1), counts, axis=0)

        production = per_choice([self._production(index, task) for index, task in enumerate(tasks)])
        stock = per_choice([task.stock for task in tasks])[:, 0]
        fixed = [self._costs[arc] if task.service is None else task.service for arc, _, task in self._tasks]
        served = calendar.served(bits)
        demand = np.where(served, per_choice([task.demand for task in tasks]), 0)
        accumulated = calendar.accumulated(bits, production, stock)
        demand += accumulated if calendar.growth is None else np.ceil(accumulated - ROUNDING_ERROR)
        service = np.where(served, per_choice(fixed), 0)
        service += calendar.waits(bits) * per_choice([task.service_per_day for task in tasks])
        first_of_group: dict[Hashable, int] = {}
        groups = [
            index if task.group is None else first_of_group.setdefault(task.group, index)
            for index, task in enumerate(tasks)
        ]
        return Tasks(
            arcs=np.array([(arc, opposite) for arc, opposite, _ in self._tasks], np.int32),
            first_choice=np.cumsum([0, *counts]),
            choice_days=bits,
            demand=_whole_amounts(demand, counts, "a load"),
            service=_whole_amounts(service, counts, "a cost"),
            choice_cost=np.zeros(len(bits), np.int64),
            group=np.array(groups),
        )

    def _choices(self, index: int, task: Task) -> IntArray:
        try:
            allowed = self.calendar.combinations(
                task.frequency, task.min_spacing, task.max_spacing, task.combinations
            )
        except InstanceError as error:
            raise InstanceError(f"has no days to be served on: {error}", index) from None
        return to_bits(sorted(allowed))

    def _production(self, index: int, task: Task) -> FloatArray:
        """Return a task's production on each day, having checked all of its amounts."""
        days = self.calendar.days
        try:
            production = np.full(days, task.production, float)
            amounts = [*production, task.demand, task.stock, task.service or 0, task.service_per_day]
            if all(0 <= amount < 2**53 for amount in amounts):
                return production
        except (TypeError, ValueError):
            pass
        raise InstanceError(
            f"needs amounts and costs of 0 or more, with one production or {days}, one for each day.", index
        )


def _whole_amounts(amounts: FloatArray, counts: Sequence[int], what: str) -> IntArray:
    """Return a row of integers for each choice, and refuse fractions. `counts` has each task's choices."""
    whole = np.rint(amounts)
    for choice, day in np.argwhere(np.abs(amounts - whole) > ROUNDING_ERROR)[:1]:
        raise InstanceError(
            f"has {what} of {amounts[choice, day]:g} for a service. Give whole numbers; use a finer unit if "
            "need be.",
            int(np.searchsorted(np.cumsum(counts), choice, "right")),
        )
    return whole.astype(np.int64)


def _whole_cost(cost: float, owner: str) -> int:
    """Return a cost as an integer. Refuse anything but a whole number, 0 or more."""
    try:
        if 0 <= cost < 2**53 and cost == int(cost):
            return int(cost)
    except TypeError:
        pass
    raise InstanceError(
        f"{owner} costs {cost!r}. Give a whole number, 0 or more; use a finer unit if need be."
    )
