"""The grammar of days uses every part of a text, or refuses it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcarp_gis.text.day_languages import WEEKDAYS
from pcarp_gis.text.days import day_or_weekday, day_text, parse_days, split_days

SEPARATORS = st.sampled_from([", ", ",", " & ", " and ", "/", "; ", "+"])
JOINED = st.sampled_from([" & ", " and ", "/"])


@st.composite
def listed(draw, items, separators=SEPARATORS):
    text = items[0]
    for item in items[1:]:
        text += draw(separators) + item
    return text


@st.composite
def written_days(draw):
    """A text of some weekdays in some weeks, and the days that it means."""
    weekdays = draw(st.lists(st.integers(0, 6), min_size=1, max_size=3, unique=True))
    weeks = draw(st.lists(st.integers(1, 4), min_size=1, max_size=3, unique=True))
    spell = draw(st.sampled_from([str, str.upper, lambda name: name[:3], lambda name: f"{name}s"]))
    names = draw(listed([spell(WEEKDAYS[day]) for day in weekdays], JOINED))
    numbers = draw(
        listed([draw(st.sampled_from(["week ", "Wk", "weeks "])) + str(weeks[0]), *map(str, weeks[1:])])
    )
    letters = draw(listed(["ABCD"[week - 1] for week in weeks]))
    ordinals = draw(listed([("1st", "second", "3rd", "Fourth")[week - 1] for week in weeks]))
    forms = [
        *(f"{names} {numbers}", f"{names} ({numbers})", f"{names} - {numbers}", f"{numbers}: {names}"),
        *(f"{names} week {letters}", f"Week {letters} {names}", f"{ordinals} {names} of the month"),
    ]
    return draw(st.sampled_from(forms)), {7 * (week - 1) + day + 1 for week in weeks for day in weekdays}


@given(written_days())
def test_any_weekdays_in_any_weeks_are_read_and_written_back(written):
    text, days = written
    parsed = parse_days(text)
    assert set(parsed) == days
    again = [day_or_weekday(day_text(day)) for day in parsed]
    assert [(type(day), day) for day in again] == [(type(day), day) for day in parsed]


@given(
    written_days(), st.sampled_from(["except", "not", "summer", "pm", "?", "0", "other", "7:30"]), st.data()
)
def test_no_word_is_passed_over(written, stray, data):
    words = written[0].split()
    words.insert(data.draw(st.integers(0, len(words))), stray)
    with pytest.raises(ValueError, match="Write"):
        parse_days(" ".join(words))


@given(
    st.lists(
        st.sampled_from(
            [
                "Mon",
                "Fri",
                "1",
                "3",
                "week",
                "A",
                "odd",
                "2nd",
                "every",
                "month",
                "-",
                "to",
                ",",
                "&",
                "(",
                ")",
            ]
        ),
        max_size=7,
    )
)
def test_any_text_is_refused_or_keeps_each_weekday_that_it_names(words):
    try:
        weekdays = {(day - 1) % 7 for day in parse_days(" ".join(words))}
    except ValueError:
        return
    named = {{"Mon": 0, "Fri": 4}[word] for word in words if word in ("Mon", "Fri")}
    assert named <= weekdays
    assert not named or named == weekdays or {"-", "to", "A"} & set(words)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Monday week 2 & 4", [8, 22]),
        ("Wed 1, 3", [3, 17]),
        ("Tue weeks 1-3", [2, 9, 16]),
        ("Week 1 Mon, Week 2 Thu", [1, 11]),
        ("Tuesday, 2nd week", [9]),
        ("Tue W2", [9]),
        ("1st & 3rd Mon, 2nd Thu", ["1st Mon", "3rd Mon", "2nd Thu"]),
        ("1. und 3. Dienstag im Monat", ["1st Tue", "3rd Tue"]),
        ("2e mardi du mois", ["2nd Tue"]),
        ("Montag, gerade Wochen", ["Mon even"]),
        ("Tue A Thu B", ["Tue A", "Thu B"]),
        ("Fri every week", ["every Fri"]),
        ("Mon-Wed-Fri", ["Mon", "Wed", "Fri"]),
        ("lunes a miércoles", ["Mon", "Tue", "Wed"]),
        ("Mon-Wed, Sat week 2", ["Mon", "Tue", "Wed", 13]),
    ],
)
def test_days_with_their_weeks(text, days):
    assert split_days(text) == days


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("every 2nd Tuesday", "may count weeks, or days of the month"),
        ("alternate Mondays", "does not say which weeks"),
        ("Mon every 3 weeks", "does not say which weeks"),
        ("last Friday", "only the 1st to 4th"),
        ("Friday monthly", "which days of the month"),
        ("Tue week 1 & B", "named in several ways"),
        ("Tue weeks 3-1", "runs backwards"),
        ("Mon, 4", "not a list of days"),
    ],
)
def test_what_could_mean_two_things_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        split_days(text)
