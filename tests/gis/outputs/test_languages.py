import re

import pytest
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.pofile import read_po

from pcarp_adapters.errors import InputError
from pcarp_gis.scenario import scenario_from
from pcarp_gis.text.phrasebook import Phrasebook, languages
from tests.support.browser import PHONE, scrolls_sideways, visit
from tests.support.manual import ROOT
from tests.support.plans import read_rows
from tests.support.sketched_plan import village

PACKAGE = ROOT / "pcarp_gis"
TRANSLATED = [language for language in languages() if language != "en"]
PAGES = (
    "maps/day-1.html",
    "maps/day-1-truck-1.html",
    "sheets/day-1-truck-1.html",
    "residents.html",
    "calendars/days-1.html",
)
ENGLISH = re.compile(
    r"\b(the|and|into|of|with|collect|drive|truck|step|show|Monday|households)\b", re.IGNORECASE
)
ALL_TEXT = """() => [
  document.title,
  document.body.innerText,
  ...[...document.querySelectorAll("svg text")].map((text) => text.textContent),
  ...[...document.querySelectorAll("[title], [aria-label]")].flatMap((each) => [each.title, each.ariaLabel]),
].join(" ")"""


@pytest.fixture(scope="module")
def messages():
    methods = [("**.py", "python"), ("**/templates/*", "jinja2")]
    return {
        found[2] for found in extract_from_dir(PACKAGE, methods, keywords=DEFAULT_KEYWORDS | {"phrase": None})
    }


def fields(text):
    return sorted(re.findall(r"%(?:\(\w+\)s)?", text))


@pytest.mark.parametrize("language", TRANSLATED)
def test_a_catalogue_has_every_message_with_its_fields(messages, language):
    with (PACKAGE / "text" / "catalogues" / f"{language}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    assert {entry.id for entry in entries} == messages, "run `make catalogues`"
    for entry in entries:
        english, forms = (entry.id[1], entry.string) if entry.pluralizable else (entry.id, [entry.string])
        assert all(form and fields(form) == fields(english) for form in forms), english


@pytest.mark.parametrize("language", TRANSLATED)
def test_crews_and_residents_read_no_english_and_the_planner_does(browser, written, language):
    folder = written(
        village(scenario={"output": {"language": language}, "calendar": {"first_day": "2027-01-04"}})
    )
    with visit(browser, folder / "index.html", **PHONE) as page:
        assert "Monday" in page.inner_text("#rounds")
        for name in PAGES:
            page.goto((folder / name).as_uri())
            assert ENGLISH.findall(page.evaluate(ALL_TEXT)) == [], name
            assert page.locator(f"[lang={language}]").count() and not scrolls_sideways(page)
            assert Phrasebook(language).gettext("Translated by a language model.") in page.inner_text(
                "footer"
            )


def test_a_german_sheet_keeps_its_english_columns_and_codes(written):
    folder = written(village(scenario={"output": {"language": "de-CH"}}))
    row = read_rows(folder / "sheets/day-1-truck-1.csv")[4]
    assert (row["action"], row["directions"]) == ("tip", "Abladen: Tip, 0,3 t, 15 min")
    row = read_rows(folder / "residents.csv")[2]
    assert (row["status"], row["reason"]) == ("unreachable", "Für das Fahrzeug nicht erreichbar")


def test_an_unknown_language_is_refused_with_those_that_there_are():
    with pytest.raises(InputError, match="Choose from de, en, es, fr, it"):
        scenario_from({"output": {"language": "../de"}})
