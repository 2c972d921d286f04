"""The constants that steer the default search. Those of its local search are in `annealing.params`.

A *move* is one try of the local search, and an *effort* is a number of moves for each visit. No constant
has a unit of cost: `tuning` scales the temperatures and weights to an instance.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class TuningParams:
    """Temperatures and zone weights are multiples of the mean drive along a task and on to the next."""

    hot: float = 0.5
    """The temperature at which an anneal starts."""
    cold: float = 0.04
    """The temperature at which it ends."""
    zoning_heat: float = 3.0
    """A new layout with zones starts this many times hotter, since its borders set early."""
    pricing_heat: float = 4.5
    """With no zones, an anneal that chooses trucks by their price starts this many times hotter."""
    day_weight: float = 0.3
    """The price of a pair of adjacent visits on different days."""
    round_weight: float = 0.2
    """The price of a pair of adjacent visits on different rounds."""
    balance_weight: float = 0.8
    """The price of each unit of time by which a round is far from the mean."""
    adjacent_tasks: int = 8
    """This many nearest tasks should share a task's day and round."""
    first_penalty: float = 3.0
    """The penalty on an overload of one mean demand, before it has adapted."""
    overload_curve: float = 0.3
    """The penalty steepens by this much with each mean demand of overload, so that trips do not merge."""
    soft_round_weight: float = 10.0
    """The most that the penalty of a long round is multiplied by, while rounds only share their excess."""
    hard_round_weight: float = 300.0
    """The most that it is multiplied by once every round must fit."""
    soft_share: float = 0.8
    """For this fraction of a cooling, a subproblem with too much work only has to share it evenly."""


@dataclass(frozen=True)
class FleetParams:
    """The search for the fewest trucks. A *fill* is the work of some rounds, divided by their shifts."""

    quick_efforts: tuple[int, ...] = (60, 250)
    """The efforts of the quick attempts at a fleet, which also measure the work."""
    quick_share: float = 0.2
    """A quick attempt takes about this fraction of the remaining budget."""
    first_attempt_share: float = 0.25
    """The first quick attempt is made if it has time for this fraction of its moves."""
    city_tasks: int = 10_000
    """With this many tasks, a quick attempt's matrices take as long as its moves."""
    full_effort: int = 1200
    """The effort of a full attempt. With zones, one anneal gains little from more."""
    unzoned_effort: int = 15_000
    """The effort of a full attempt at a large instance with no zones, which goes on gaining for longer."""
    safe_share: float = 0.97
    """A full attempt, and all attempts together, take at most this fraction of the remaining budget."""
    risky_share: float = 0.75
    """One that is to save a truck takes about this fraction, which leaves time in case it fails."""
    cooling_share: float = 0.89
    """The fraction of an attempt that goes to cooling. The rest is for repair."""
    retry_share: float = 0.55
    """Further attempts are made only if they can end within this fraction of the budget."""
    restart_moves: int = 4_000_000
    """After this many moves, a search with no set time starts again only to save a truck."""
    draft_excess: float = 0.045
    """Routes that are not yet annealed overstate the work by this fraction."""
    slack_per_round: float = 0.00007
    """Each round lowers the fill that is aimed for by this much, since many pass their excess on slowly."""
    margin: float = 0.01
    """The error of the measured work. Trucks are planned this much fuller, and rounds this much emptier."""
    quick_margins: float = 8.0
    """The first plan and the quick attempts plan their rounds emptier by this many margins."""
    clear_failure_excess: float = 0.03
    """An attempt whose rounds break their limits by this fraction on average has failed clearly."""


@dataclass(frozen=True)
class DecompositionParams:
    """The subproblems in which a large instance is annealed."""

    visits: int = 700
    """The usual number of visits in a subproblem."""
    rounds: int = 6
    """The usual least number of rounds in a subproblem."""
    most_visits: int = 2500
    """The most visits in a subproblem."""
    small_visits: int = 1050
    """An instance with fewer visits always has one matrix, and can be bred as one subproblem."""
    grouped_share: float = 0.5
    """The fraction of partitions that group rounds by day, or by the special truck that they need."""
    pass_effort: int = 40
    """The effort of one pass over the subproblems. It is five times this where each needs its own matrix."""
    least_pass_moves: int = 30_000
    """In fewer moves, the penalties cannot find the trips that stay overloaded."""
    most_matrix_tasks: int = 5000
    """An instance with more tasks has a matrix for each subproblem."""
    most_matrix_rows: int = 8000
    """One matrix for the whole instance has at most this many rows, which is 256 MB."""


@dataclass(frozen=True)
class GeneticParams:
    """The genetic algorithm. A population has as many members as the budget can anneal well."""

    most_members: int = 8
    """The size of the population of a small instance in a long search."""
    member_effort: int = 4000
    """That population has one member for each such effort that the budget allows."""
    initial_share: float = 0.35
    """The fraction of the budget that its initial members take."""
    district_members: int = 3
    """The size of the population of a district, which is a subproblem of any other search."""
    district_visits: int = 400
    """The usual number of visits in a district."""
    district_effort: int = 300
    """The effort of one generation of a district."""
    district_initial_share: float = 0.8
    """The fraction of that effort which its initial members take."""
    child_time: float = 0.25
    """The annealing time of a child, as a fraction of an initial member's."""
    child_heat: float = 0.3
    """A child or a repair starts at this fraction of the usual temperature, and a mutant at no less."""
    least_gain: float = 0.0005
    """A plan counts as a gain if it is better by this fraction."""
    patience: float = 0.2
    """A search with no set time ends when this fraction of all its moves has brought no gain."""


@dataclass(frozen=True)
class PocketParams:
    """The last stage, which gives a few streets inside another day's zone that day."""

    budget_share: float = 0.04
    """The fraction of the budget that is kept for it."""
    most_share: float = 0.1
    """A pocket has less than this fraction of a round's demand."""
    price: float = 200.0
    """The price of a task staying in a pocket, as a multiple of the price of a pair on different days."""
    effort: int = 60
    """The effort of the anneal that dissolves a pocket, and of its repair."""


TUNING = TuningParams()
FLEET = FleetParams()
DECOMPOSITION = DecompositionParams()
GENETIC = GeneticParams()
POCKETS = PocketParams()
