from importlib.resources import files

import numpy as np
import pytest
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import StreetNames, fold, remove_accents, street_key
from pcarp_adapters.osm.tags.highways import all_names
from tests.support.browser import chromium, visit


def names_of(*streets, apart_m=100):
    tags = [street if isinstance(street, dict) else {"name": street} for street in streets]
    points = shapely.points([(apart_m * number, 0) for number in range(len(streets))])
    return StreetNames(map(all_names, tags), points, np.ones(len(streets), bool))


BILINGUAL = {"name": "Rue du Moulin - Molenstraat", "name:de": "Mühlenweg", "name:etymology": "Mill"}
NAMES = names_of("E Street", "East Street", "Äulestrasse", {}, "Mill Lane", "Mill Lane", BILINGUAL)


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("E Street", [0]),
        ("east  street", [1]),
        ("Aulestr.", [2]),
        ("MILL LN", [4, 5]),
        ("Molenstraat", [6]),
        ("Muhlenweg", [6]),
        ("Mill", []),
        ("", []),
    ],
)
def test_an_exact_name_in_any_language_comes_before_a_short_form(typed, found):
    assert NAMES.find(typed).tolist() == found


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Soi 7/1", "Soi 71"),
        ("Calle 1 2", "Calle 12"),
        ("किला रोड", "कला रोड"),
        ("ซอยมี", "ซอยมา"),
        ("かき", "がき"),
        ("橋通り", "箸通り"),
        ("Угольная", "Уголная"),
    ],
)
def test_figures_and_vowel_signs_keep_names_apart(one, other):
    assert street_key(one) != street_key(other)
    assert fold(one) != fold(other)


@pytest.mark.parametrize(
    ("typed", "mapped"),
    [
        ("Lodzka", "Łódzka"),
        ("Sondergade", "Søndergade"),
        ("Dakovacka", "Đakovačka"),
        ("Rue du Coeur", "Rue du Cœur"),
        ("ISIK SOKAK", "Iş\u0131k Sokak"),
        ("Звездная", "Звёздная"),
    ],
)
def test_a_street_is_found_without_its_accents(typed, mapped):
    assert names_of("Mill Lane", mapped).find(typed).tolist() == [1]


def test_the_web_pages_remove_the_same_accents():
    """The letters are those of Latin, Greek and Cyrillic scripts in Europe, and Japanese kana."""
    codes = [*range(0xC0, 0x180), *range(0x218, 0x21C), *range(0x386, 0x3CF), *range(0x400, 0x460)]
    letters = [chr(code) for code in (*codes, *range(0x3041, 0x3097)) if chr(code).isalpha()]
    script = (files("pcarp_gis") / "outputs/static/search.js").read_text(encoding="utf-8")
    with chromium() as browser, visit(browser, "about:blank") as page:
        page.add_script_tag(content=script)
        folded = page.evaluate("(letters) => letters.map(folded)", letters)
    assert folded == [remove_accents(letter) for letter in letters]


def test_a_name_that_fits_several_streets_is_doubted():
    assert "fits 'E Street', 'East Street'" in NAMES.doubt("E St")
    assert "2 separate streets" in names_of("Mill Lane", "Mill Lane", apart_m=2000).doubt("Mill Lane")
    assert NAMES.doubt("Mill Lane") == NAMES.doubt("E Street") == ""


def test_a_near_name_is_offered_in_any_language():
    assert NAMES.advice("Molenstraet") == "Did you mean 'Molenstraat'?"


def test_a_short_form_of_two_names_is_refused():
    with pytest.raises(InputError, match="row 2: 'E St' fits 'E Street', 'East Street'"):
        NAMES.require_one("E St", "row 2", np.arange(7))


def test_a_road_is_one_street_across_a_short_gap_and_beyond_the_area():
    pieces = shapely.linestrings([[(0, 0), (100, 0)], [(400, 0), (900, 0)], [(900, 0), (1000, 0)]])
    names = StreetNames([["Mill Lane"]] * 3, pieces, np.array([True, False, True]))
    assert names.require_one("Mill Lane", "row 2", np.arange(3)).tolist() == [0, 2]
