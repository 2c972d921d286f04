"""The constants of the default method, with what each does and the range that it must keep.

Kernels read them as they compile, so they cost nothing at run time. None has a unit of cost: `tuning`
scales the temperatures and weights to an instance. A *move* is one try of the local search.
"""

import math
from typing import Annotated, NamedTuple, TypeVar, get_args, get_type_hints

Share = Annotated[float, 0, 1]
Factor = Annotated[float, 0, math.inf]
Count = Annotated[int, 1, math.inf]
Params = TypeVar("Params")


class AnnealingParams(NamedTuple):
    """Temperatures and zone weights are multiples of the mean drive along a task and on to the next."""

    hot: Factor = 0.5
    cold: Factor = 0.04
    zoning_heat: Factor = 3.0
    """New rounds with zones start this much hotter, since their borders set early. They end warmer too."""
    pricing_heat: Factor = 4.5
    """Likewise with no zones, where types of truck are chosen by their price.
    Whole rounds must then change."""
    day_weight: Factor = 0.3
    """Per pair of adjacent visits on different days."""
    round_weight: Factor = 0.2
    balance_weight: Share = 0.8
    even_within: Share = 0.025
    """A round this near the mean duration counts as even."""
    adjacent_tasks: Count = 8
    """The nearest tasks that should share a task's day and round."""
    near_tasks: Count = 32
    """The length of a task's neighbour list."""
    most_near_visits: Count = 96
    window: Count = 200
    """Moves begin among this many neighbouring visits, which the processor's cache can hold."""
    moves_per_visit: Count = 8
    """While the window passes over it."""
    extra_round: Factor = 1000.0
    """The price of a round beyond the fleet, beside the heat at the start."""
    small_truck_trips: Count = 3
    """Where payloads differ, every round has room for more trips than this."""


class ExchangeParams(NamedTuple):
    """The odds named `one_in` share one random draw, since most exchanges end sooner than a second would."""

    share: Share = 0.75
    """Of all moves. The others are ruin and recreate."""
    repair_share: Share = 0.1
    """These may overload trips, and are followed by ruin and recreate."""
    repair_care: Share = 0.1
    """What such an exchange counts of its penalties."""
    most_moved: Count = 60
    hopeless: Factor = 60.0
    """With zones, a stretch stops growing once its exchange would lose this many times the temperature."""
    trip_end_one_in: Count = 8
    """The partner is an end of any trip of the day, and not a neighbour."""
    whole_trip_one_in: Count = 4
    by_starts_one_in: Count = 4
    """Two neighbours are joined by their starts, and not by their ends."""
    one_way_one_in: Count = 4
    """Nothing goes back in exchange."""
    tip_share: Share = 1 / 32
    """These move a tip visit instead."""
    tip_merge_share: Share = 0.25
    """Of those: the whole trip joins the one beside it."""
    tip_overfill: Factor = 1.02
    whole_round_share: Share = 0.03
    """Of a rich instance's moves: a round gets another truck or, to keep its hours, another order."""
    trade_overfill: Factor = 1.6
    """Of that truck."""
    whim_share: Share = 0.25
    """Of a tiny rich instance's moves: these take any trips and tips, and keep their directions."""
    whim_visits: Factor = 2.0
    """In a larger one, the share is this over its visits."""


class RuinParams(NamedTuple):
    """String removal, after Christiaens and Vanden Berghe (2020)."""

    most_strings: Count = 3
    longest: Count = 6
    free_share: Share = 0.5
    """These take the tasks off all their days, to choose their combinations afresh."""
    longest_freed: Count = 2
    """Where tasks have several visits, all of which are then removed."""
    sparing_share: Share = 0.1
    """Of the strings: these leave a stretch in their middle."""
    most_spared: Count = 8
    distinct_share: Share = 0.7
    """These take each string from another trip."""
    skip_share: Share = 0.25
    """Of the neighbours: passed over in the search for the next string."""


class RecreateParams(NamedTuple):
    """The weights give the odds of each order of insertion."""

    ends_share: Share = 0.1
    """These also try both ends of every trip."""
    blink_share: Share = 1 / 64
    """Of the places: overlooked, so that the same ruin is not always mended alike."""
    random_weight: Count = 4
    heaviest_first_weight: Count = 3
    furthest_first_weight: Count = 2


class PenaltyParams(NamedTuple):
    """The penalties on overload and overtime rise or fall, to keep the search near its limits."""

    moves_between_updates: Count = 256
    feasible_share: Share = 0.35
    """The share of moves that should end within a limit."""
    change: Factor = 1.04
    stuck_change: Factor = 1.06
    """On top of that, while no move at all is free of overtime."""
    overload_curve: Factor = 0.3
    """How the penalty steepens with each mean demand of overload, so that trips do not merge."""
    overtime_curve: Factor = 50.0
    """Likewise with each shift of overtime, so that a long round passes work on to a full one."""
    own_growth: Factor = 1.1
    """Of the weight of a trip or round that is over its limit."""
    own_decay: Share = 0.9
    most_trip_weight: Factor = 1000.0
    urgency: Factor = 30.0
    """The most that a round's weight grows to. More would freeze a search whose fleet is too small."""
    early_urgency: Factor = 10.0
    last_urgency: Factor = 300.0
    strict_from: Share = 0.8
    """Of a cooling. Until then, a part with more work than its shifts hold only has to share it evenly."""
    leeway: Factor = 1.005
    """Such a part's limit, over its mean round."""
    mending_leeway: Factor = 1.0005
    mending_care: Share = 0.8
    """What each pass of mending keeps of the preferences for zones and days."""


class PopulationParams(NamedTuple):
    """The population has as many members as the budget can anneal well."""

    most_members: Count = 8
    fewest_members: Count = 3
    moves_per_visit_and_member: Count = 4000
    founding_share: Share = 0.35
    """Of the budget."""
    child_time: Share = 0.25
    """Beside a founder's, like `child_heat`."""
    child_heat: Share = 0.3
    split_leeway: Factor = 1.02
    """SPLIT may cut a child's full rounds this much over the shift, which annealing then takes back."""
    ancestor_moves: Count = 1200
    """Per visit. An anneal gains little from more, so the rest of the budget goes to breeding."""
    unzoned_ancestor_moves: Count = 15_000
    """With no zones to set its borders, an anneal goes on gaining for far longer."""
    least_ancestor_share: Share = 0.1
    most_ancestor_share: Share = 0.95
    ancestors_until: Share = 0.55
    district_visits: Count = 400
    district_rounds: Count = 3
    """At least, for each visit of a task."""
    district_members: Count = 3
    district_moves: Count = 300
    """Per visit and generation."""
    district_founding_share: Share = 0.8
    least_heat: Share = 0.3
    """A district's mutants are heated to between this and all of the usual heat."""
    fewer_trips_share: Share = 0.5
    """Of the mutants: one round makes a trip fewer."""
    most_overfill: Factor = 1.4
    """Of that round's other trips."""
    least_gain: Share = 0.0002
    patience: Share = 0.2
    """A search with no set time ends when this share of its longest time has brought less than that gain."""
    earliest_end: Share = 0.45
    """By then a population has begun to breed."""


class FleetParams(NamedTuple):
    """Shares are of the budget. A *fill* is work over the shifts of a day's rounds."""

    draft_excess: Share = 0.045
    """By how much a draft overstates the work."""
    ancestor_excess: Share = 0.003
    short_search: Count = 500
    """Moves per visit. With fewer, the penalty on overload has no time to find its level."""
    load_caution: Factor = 12.0
    """So with no shift, such a search starts it this much higher."""
    bolder_by: Share = 0.012
    """The fill that is added to save a truck, since the work is only estimated."""
    safe_slack: Share = 0.003
    """What a fleet leaves unfilled where no truck is at stake."""
    most_slack: Share = 0.1
    """More of it, for a search with few moves for each visit and round."""
    halving_effort: Factor = 1.3
    """The moves per visit and round at which that is halved."""
    fixed_fill: Factor = 1.1
    """A fixed fleet is tried up to this fill."""
    safe_share: Share = 0.85
    """Of what is left, like those below: the most that an attempt cools for."""
    bold_share: Share = 0.5
    retry_share: Share = 0.3
    patience: Share = 0.6
    """For mending."""
    hopeless_by: Share = 0.002
    """Rounds that are over their shifts by this much, all together, are not mended."""
    bare_care: Share = 0.1
    """What is kept of the preferences where they might cost a truck."""
    bare_gain: Share = 0.01
    """The work that is saved by giving up the zones."""
    fresh_start_by: Share = 0.6
    """Later, an attempt that fails is given more rounds where it needs them."""
    smaller_fleet_by: Share = 0.7
    relief_rounds: Count = 6
    """How many rounds share their work with one that is added."""
    relief_share: Share = 0.15
    """Of the rounds that break a limit: so many are added at a time."""
    most_reliefs: Count = 6
    """With no time left to anneal."""
    keeping_days_fill: Factor = 1.04
    """A day that its preferred tasks overfill by less sheds a few, rather than gain a round."""
    moved_fill: Share = 0.97
    """Where tasks must leave their preferred days, those days stay this full."""
    overfill: Factor = 1.06
    """A load that a round sheds more cheaply than it would make another trip."""
    idle_trucks: Count = 3
    """Of each kind, in one anneal that is to choose among them by their price."""
    trading_share: Share = 0.5
    """In a small instance with a choice of trucks: for trying fleets that differ by a truck or two."""
    trades: Count = 24
    """With few visits, at least so many are tried."""
    most_trades: Count = 96
    trade_moves: Count = 10
    """Times the visits, from 100 to 1,000: each fleet gets so many moves for each visit."""
    few_visits: Count = 40
    """Up to this, they are tried in any search, also where the anneal itself sizes the fleet."""
    trading_heat: Factor = 16.0
    """Each starts up to this much hotter than usual."""
    excess_weight: Factor = 30.0
    """In the choice of a depot: what a round's excess weighs beside its price."""
    most_nodes: Count = 40
    """Of the branch and bound that shares the work out among types of truck and streams."""


class PartParams(NamedTuple):
    """The sizes in which a large instance is drafted and improved."""

    visits: Count = 700
    rounds: Count = 6
    most_visits: Count = 2500
    whole_visits: Count = 1050
    """A smaller instance always has one matrix, and breeds whole weeks if it has the time."""
    fewest_shared_visits: Count = 300
    """Workers share one anneal only from this size. Below it, a part could not change its tasks' days."""
    one_day_share: Share = 0.6
    """Of the passes, where tasks have several visits: each part has rounds of one day."""
    by_kind_share: Share = 0.5
    """How often rounds with tasks that only some kinds may serve are put together, however far apart."""
    mending_moves: Count = 40
    """Per visit, in the first pass over the rounds about one that breaks a limit."""
    enough_passes: Count = 30
    least_pass_moves: Count = 30_000
    """In fewer, the penalties cannot find the trips that stay overloaded."""
    own_pass_moves: Count = 200
    """Per visit, in a pass where each part needs its own matrix."""
    own_least_moves: Count = 50
    """The same, in a search too short for enough passes."""
    town_tasks: Count = 4000
    """Beyond so many, both grow with the root of the size."""
    draft_visits: Count = 1000
    most_matrix_tasks: Count = 5000
    """A larger instance gets a matrix for each part, in place of one for all."""
    matrix_entries_per_move: Count = 12
    """With fewer moves than this allows for, the one matrix would take longer than the parts' own."""
    most_matrix_rows: Count = 8000
    """That is 256 MB."""


class KeepingParams(NamedTuple):
    """For a search that starts from given rounds, or has pins. Shares are of the budget that is left."""

    first_share: Share = 0.6
    """With pins and no rounds given: for a search that ignores the pins."""
    mending_share: Share = 0.4
    cooling_share: Share = 0.25
    """Where mending alone has failed."""
    fresh_share: Share = 0.7
    """For a search from nothing, where the given rounds cannot be fitted into the fewest trucks."""
    most_mended: Share = 0.01
    """The mean excess of the rounds. With more, they are cooled first."""
    again_share: Share = 0.7
    """For mending a small fault in other ways."""
    try_share: Share = 0.3
    """Of all that: the most for one way."""
    least_aside: Share = 0.5
    """Of the rounds, the fullest first: those that such a way leaves as they are."""
    most_aside: Share = 0.9
    guarded_share: Share = 0.7
    """Of the parts: rounds that have not changed yet are made dear to change."""
    early_end: Share = 0.2
    """Of its longest time: where a search with no set time ends, if the rounds only needed mending."""


def checked(params: Params) -> Params:
    """Raise ValueError for a constant outside its range."""
    for name, annotation in get_type_hints(type(params), include_extras=True).items():
        kind, least, most = get_args(annotation)
        if not (isinstance(value := getattr(params, name), kind) and least <= value <= most):
            raise ValueError(f"{name} is {value!r}. Give {kind.__name__} from {least} to {most}.")
    return params


ANNEALING = checked(AnnealingParams())
EXCHANGE = checked(ExchangeParams())
RUIN = checked(RuinParams())
RECREATE = checked(RecreateParams())
PENALTY = checked(PenaltyParams())
POPULATION = checked(PopulationParams())
FLEET = checked(FleetParams())
PARTS = checked(PartParams())
KEEPING = checked(KeepingParams())
