"""The constants of the local search. Kernels read them as they compile, so they cost nothing at run time.

A *move* is one try of the local search. The constants that steer the whole search are in `search.params`.
"""

from typing import NamedTuple


class AnnealingParams(NamedTuple):
    """The neighbourhoods and the state of one anneal."""

    even_within: float = 0.025
    """A round within this fraction of the mean duration counts as even."""
    near_tasks: int = 32
    """The length of a task's neighbour list."""
    most_near_visits: int = 96
    """The length of that list in visits, where tasks have several."""
    window: int = 200
    """Moves begin among this many neighbouring visits, which the processor's cache can hold."""
    moves_per_visit: int = 8
    """The window advances by one visit after this many moves."""
    extra_round: float = 1000.0
    """The price of a round beyond the fleet, as a multiple of the first temperature."""
    small_truck_trips: int = 3
    """Where payloads differ, every round has room for more trips than this."""
    idle_trucks: int = 3
    """An anneal that chooses trucks by their price gets at most this many idle ones of each kind."""


class ExchangeParams(NamedTuple):
    """The exchange moves."""

    share: float = 0.75
    """The fraction of moves that are exchanges. The others are ruin and recreate."""
    repair_share: float = 0.1
    """The fraction of exchanges that may overload trips, and are followed by ruin and recreate."""
    repair_penalty_scale: float = 0.1
    """Such an exchange counts only this fraction of its penalties."""
    most_moved: int = 60
    """The longest stretch of visits that an exchange moves."""
    hopeless: float = 60.0
    """With zones, a stretch stops growing once its exchange would lose this many times the temperature."""
    trip_end_share: float = 1 / 8
    """The fraction of exchanges whose partner is an end of any trip of the day, and not a neighbour."""
    whole_trip_share: float = 0.25
    """The fraction of those that move a whole trip."""
    by_starts_share: float = 0.25
    """The fraction of reversed exchanges that join two neighbours by their starts, and not by their ends."""
    one_way_share: float = 0.25
    """The fraction of exchanges in which nothing goes back."""
    tip_share: float = 1 / 32
    """The fraction of exchanges that move a tip visit instead."""
    tip_merge_share: float = 0.25
    """The fraction of those in which the whole trip joins the one beside it."""
    tip_overfill: float = 1.02
    """Moving a tip visit may fill a trip to this many payloads."""
    whole_round_share: float = 0.03
    """The fraction of a rich instance's moves that give a round another truck or another order."""
    trade_overfill: float = 1.6
    """A round may take over a truck that its trips fill to this many payloads."""
    random_share: float = 0.25
    """The fraction of a tiny rich instance's moves that take any trips and tips, whatever they cost."""
    random_visits: float = 2.0
    """In a larger instance, that fraction is this number divided by its visits."""


class RuinParams(NamedTuple):
    """String removal, after Christiaens and Vanden Berghe (2020)."""

    most_strings: int = 3
    """The most strings that one move removes."""
    longest: int = 6
    """The most visits in a string."""
    free_share: float = 0.5
    """The fraction of ruins that take their tasks off all days, to choose their combinations afresh."""
    longest_freed: int = 2
    """The most visits in such a string, where tasks have several visits."""
    sparing_share: float = 0.1
    """The fraction of strings that leave a stretch in their middle."""
    most_spared: int = 8
    """The most visits in that stretch."""
    distinct_share: float = 0.7
    """The fraction of ruins that take each string from another trip."""
    skip_share: float = 0.25
    """The fraction of neighbours that are passed over in the search for the next string."""


class RecreateParams(NamedTuple):
    """Greedy insertion with blinks, after the same paper."""

    ends_share: float = 0.1
    """The fraction of insertions that also try both ends of every trip."""
    blink_share: float = 1 / 64
    """The fraction of places that are overlooked, so that the same ruin is not always rebuilt alike."""


class PenaltyParams(NamedTuple):
    """The penalties on overload and overtime rise or fall, to keep the search near its limits."""

    moves_between_updates: int = 256
    """The penalties are updated after this many moves."""
    feasible_share: float = 0.35
    """The fraction of moves that should end within a limit."""
    change: float = 1.04
    """An update multiplies or divides a penalty by this."""
    stuck_change: float = 1.06
    """The penalty on overtime also grows by this factor while no move at all is free of overtime."""
    overtime_curve: float = 50.0
    """The penalty steepens by this much with each shift of overtime, so that a long round passes work on."""
    weight_growth: float = 1.1
    """An update multiplies the weight of a trip or round that is over its limit by this."""
    weight_decay: float = 0.9
    """Within the limit, an update keeps this fraction of the weight above 1."""
    max_trip_weight: float = 1000.0
    """The most that a trip's weight grows to."""


ANNEALING = AnnealingParams()
EXCHANGE = ExchangeParams()
RUIN = RuinParams()
RECREATE = RecreateParams()
PENALTY = PenaltyParams()
