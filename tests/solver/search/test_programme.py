"""The linear programme behind the fleet model, against brute force."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from pcarp_solver.budget import Budget
from pcarp_solver.search.construction.programme import Programme


def covering(seed, budget):
    """Three types of truck, which must cover two kinds of work at the least price."""
    rng = np.random.default_rng(seed)
    rows, least = rng.uniform(0.5, 2, (2, 3)), rng.uniform(3, 6, 2)
    programme = Programme(csr_array(rows), least, np.full(2, np.inf), budget)
    programme.prices[:] = rng.uniform(1, 3, 3)
    return programme, rows, least


@pytest.mark.parametrize("seed", range(8))
def test_branching_finds_the_cheapest_whole_numbers_and_diving_finds_some(seed):
    programme, rows, least = covering(seed, Budget())
    whole = np.array(list(product(range(13), repeat=3)))
    cheapest = (whole @ programme.prices)[(whole @ rows.T >= least).all(axis=1)].min()
    assert programme.prices @ programme.branch(np.arange(3)) == pytest.approx(cheapest)
    dived = programme.dive([np.arange(3)])
    assert dived == pytest.approx(dived.round())
    assert (rows @ dived >= least - 1e-6).all()


def test_a_programme_gives_up_when_the_clock_has_run_out():
    budget = Budget(seconds=60)
    programme, *_ = covering(0, budget)
    assert programme.solve() is not None
    budget.started -= 61
    assert programme.solve() is None
