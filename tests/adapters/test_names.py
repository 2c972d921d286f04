import pytest

from pcarp_adapters.names import StreetNames

NAMES = StreetNames(["E Street", "East Street", "Äulestrasse", None, "Mill Lane", "Mill Lane"])


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("E Street", [0]),
        ("east  street", [1]),
        ("Aulestr.", [2]),
        ("MILL LN", [4, 5]),
        ("Mill", []),
        ("", []),
    ],
)
def test_an_exact_name_comes_before_a_short_form(typed, found):
    assert NAMES.find(typed).tolist() == found
