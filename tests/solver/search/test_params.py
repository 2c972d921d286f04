import pytest

from pcarp_solver.search.params import RuinParams, checked


@pytest.mark.parametrize("change", [{"free_share": 1.5}, {"longest": 0}, {"longest": 2.5}])
def test_a_constant_outside_its_range_is_refused_by_name(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} is"):
        checked(RuinParams(**change))
