"""Where an attempt starts: from a new layout, from today's rounds, or from the best plan."""

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.fleet.attempt import Attempt, with_spare_trucks
from pcarp_solver.search.fleet.estimate import Estimate
from pcarp_solver.search.fleet.trials import Trials
from pcarp_solver.search.incumbent import Incumbent, at_first_depots
from pcarp_solver.search.params import FLEET


def prepare_attempt(
    incumbent: Incumbent, estimate: Estimate, trials: Trials, trucks: IntArray, effort: int
) -> Attempt:
    """Return an attempt at so many trucks of each type.

    If the plan's own trucks have fitted before with this effort, it tries to do with one round fewer."""
    context, earlier = incumbent.context, trials.with_effort(effort)
    kinds = kinds_of(context.instance)
    if context.keeps_rounds:
        routes, fewer_rounds = incumbent.start, None
        wants_layout = _redraws_todays_rounds(trials) and incumbent.is_beaten_by(trucks)
    else:
        routes, fewer_rounds = incumbent.routes, int(incumbent.routes.ends.sum()) - 1
        is_repeat = (trucks == incumbent.trucks_by_type).all() and earlier.any_fitted
        if not (is_repeat and estimate.might_fit_in(fewer_rounds)):
            fewer_rounds = None
        wants_layout = not trials or _wants_new_layout(incumbent, earlier, trucks)
    if wants_layout:
        most = kinds.by_type(with_spare_trucks(context.instance, at_first_depots(context.instance, trucks)))
        fill = estimate.fill_for(is_quick=effort in FLEET.quick_efforts)
        if fewer_rounds:
            fill = estimate.workload.total / (fewer_rounds - 0.01)
        # With spare trucks, the layout for another mix of types would fall back to the plan's own.
        is_other_mix = bool(earlier) and (trucks > incumbent.trucks_by_type).any()
        layout: Routes | None = (
            incumbent.start
        )  # The first attempt anneals the layout that the first plan came from.
        if trials:
            layout = estimate.layout(trucks if is_other_mix else most, fill, routes, varied=bool(earlier))
        if layout is not None:
            used = kinds.by_type(layout.trucks(context.instance))
            return Attempt.of(incumbent, layout, np.clip(used, trucks, most), is_new_layout=True)
    return Attempt.of(incumbent, routes, trucks, drops_round=bool(fewer_rounds))


def _redraws_todays_rounds(trials: Trials) -> bool:
    """Tell whether today's rounds have just failed for good, so that only new ones could save the truck."""
    if not trials or trials[-1].fitted or trials[-1].was_new_layout:
        return False
    return trials[-1].failed_clearly or trials[-1].effort not in FLEET.quick_efforts


def _wants_new_layout(incumbent: Incumbent, earlier: Trials, trucks: IntArray) -> bool:
    """Choose between a new layout and the best plan, given the `earlier` attempts with this effort.

    A new layout gives better zones, so it comes first. But it sees no hours, and needs time to anneal."""
    context = incumbent.context
    if context.moves_left < 2 * FLEET.quick_efforts[0] * context.visits:
        return False
    if earlier and not earlier[-1].fitted:
        failed_twice = len(earlier) > 1 and not earlier[-2].fitted
        if failed_twice or earlier[-1].was_with(trucks):  # Try the other way.
            return not earlier[-1].was_new_layout
    return not earlier.any_fitted or context.rng.random() < 0.5
