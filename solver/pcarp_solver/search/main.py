"""The default method from end to end: lay the tasks out, draft a week, improve it, and keep the best."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Round
from pcarp_solver.paths.contraction import Shortcuts
from pcarp_solver.paths.dijkstra import TurnGraph
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.construction.initial import draft
from pcarp_solver.search.context import Options, Run
from pcarp_solver.search.districts import adjacent_tasks, embed, local_order
from pcarp_solver.search.fleet.sizing import improve
from pcarp_solver.search.routes import Costed
from pcarp_solver.search.subinstance import subset
from pcarp_solver.search.yards import Yards

MOST_MATRIX_TASKS = 5000
MOST_MATRIX_ROWS = 8000  # 256 MB


def search(instance: Instance, budget: Budget, options: Options) -> tuple[Round, ...]:
    graph = TurnGraph.of(instance.network)
    points = embed(instance, graph)
    order = local_order(points)
    instance = subset(instance, order)
    with ThreadPoolExecutor(options.threads) as pool:
        yards, adjacent, rng = (
            Yards.of(instance, graph),
            adjacent_tasks(instance),
            np.random.default_rng(options.seed),
        )
        run = Run(
            instance, graph, Shortcuts.of(graph), yards, points[order], adjacent, budget, options, pool, rng
        )
        best = yards.costed(instance, draft(run))
        budget.improved(best.vehicles, best.cost)
        try:
            if not budget.exhausted and _one_matrix(run):
                run.terrain = Terrain.of(instance, run.gap_finder(instance)(), adjacent)
            for costed in improve(run, best.week):
                if costed.feasible and _rank(instance, costed) < _rank(instance, best):
                    best = costed
                    budget.improved(best.vehicles, best.cost)
        except KeyboardInterrupt:
            budget.interrupted = True
        except BaseException:
            budget.interrupted = True  # or leaving the pool would wait for the threads' whole spells
            raise
    return best.week.to_rounds(instance, order)


def _rank(instance: Instance, costed: Costed) -> tuple[int, float, int]:
    """F1 or F2 (section 4.1), with the preferences added to the cost."""
    return max(costed.vehicles, instance.vehicles or 0), costed.value, costed.cost


def _one_matrix(run: Run) -> bool:
    """Whether a matrix of all the gaps is wanted, and small enough."""
    if run.options.decompose or run.options.executor or len(run.instance.tasks) > MOST_MATRIX_TASKS:
        return False
    return len(np.unique(run.graph.vertex[run.arcs])) <= MOST_MATRIX_ROWS
