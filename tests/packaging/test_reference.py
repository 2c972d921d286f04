"""The manual's reference tables say what the code does."""

import inspect
import re
import tomllib
from typing import Annotated, Literal, get_args, get_origin

import pytest
from pydantic import TypeAdapter, ValidationError

import pcarp_gis
import pcarp_solver
from pcarp_gis.results import columns
from pcarp_gis.results.summary import Summary
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.values import Section
from pcarp_gis.text.phrasebook import languages
from tests.released.surface import commands
from tests.support.manual import ROOT, prose, table_rows

REFERENCE = ROOT / "docs" / "reference"
SCENARIO = REFERENCE / "scenario.md"
BORROWS_FROM = {"Trucks": ["Fleet"], "Streams": ["Demand", "Service", "Times"], "Rules": ["Service"]}
RANGE = re.compile(r"(above )?(-?[\d,.]+?)(?: to |, up to )([\d,.]+)")


def names_in(text):
    return re.findall(r"`(\w+)`", text)


def listed(page, heading):
    return [name for row in table_rows(page, heading) for name in names_in(row[0])]


def alternatives(annotation):
    """Return the types that a value may have, without their validators and None."""
    if get_origin(annotation) in (None, Literal, tuple):
        return [annotation]
    inner = get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]
    return [each for part in inner for each in alternatives(part) if each is not type(None)]


def sections(model):
    for name, field in model.model_fields.items():
        kind = alternatives(field.annotation)[0]
        kind = get_args(kind)[0] if get_origin(kind) is tuple else kind
        if inspect.isclass(kind) and issubclass(kind, Section):
            yield name.capitalize().replace("_", " "), kind
            yield from sections(kind)


SECTIONS = {heading: model for heading, model in sections(Scenario) if heading != "Depots"}
each_section = pytest.mark.parametrize("heading", SECTIONS)


def documented(heading):
    """Yield each key's field, a function that validates its value, and its cells for default and values."""
    for keys, default, values, _ in table_rows(SCENARIO, heading):
        for key in names_in(keys):
            field = SECTIONS[heading].model_fields[key]
            yield (
                field,
                TypeAdapter(Annotated[field.annotation, *field.metadata, key]).validate_python,
                default,
                values,
            )


@each_section
def test_every_key_has_a_row(heading):
    own, keys = set(listed(SCENARIO, heading)), set(SECTIONS[heading].model_fields)
    borrowed = {key for other in BORROWS_FROM.get(heading, ()) for key in listed(SCENARIO, other)}
    assert own <= keys <= own | borrowed
    if heading != "Trucks":  # It borrows a whole section.
        text = prose(SCENARIO).partition(f"## {heading}\n")[2].partition("\n## ")[0]
        assert keys <= set(names_in(text))


@each_section
def test_the_defaults(heading):
    for field, validated, default, _ in documented(heading):
        if default.startswith("`"):
            assert validated(tomllib.loads(f"value = {default.strip('`')}")["value"]) == field.default, (
                default
            )
        elif default == "required":
            assert field.is_required()
        else:
            assert field.default in (None, ()), field


@each_section
def test_each_range_is_accepted_to_its_ends_and_no_further(heading):
    for field, validated, _, values in documented(heading):
        kind = alternatives(field.annotation)[0]
        if get_origin(kind) is Literal:
            assert re.findall(r'"([^"]+)"', values) == list(get_args(kind))
        if kind not in (int, float):
            assert not RANGE.fullmatch(values)
            continue
        above, *ends = RANGE.fullmatch(values).groups()
        low, high = (kind(end.replace(",", "")) for end in ends)
        step = 1 if kind is int else 0.001
        low += step if above else 0
        assert (validated(low), validated(high)) == (low, high)
        for beyond in (low - step, high + step):
            with pytest.raises(ValidationError):
                validated(beyond)


def test_the_languages():
    (values,) = (row[2] for row in table_rows(SCENARIO, "Output") if row[0] == "`language`")
    assert set(re.findall(r'"(\w+)"', values)) == set(languages())


@pytest.mark.parametrize("layer", ["routes", "streets", "stops", "unserved"])
def test_the_columns_of_a_layer(layer):
    assert sorted(listed(REFERENCE / "plan-folder.md", layer)) == sorted(getattr(columns, layer.upper()))


def test_the_summary():
    assert sorted(listed(REFERENCE / "plan-folder.md", "The summary")) == sorted(Summary.model_fields)


def test_the_public_names():
    assert sorted(listed(REFERENCE / "python.md", "Names")) == sorted(pcarp_gis.__all__)
    assert set(pcarp_solver.__all__) - set(re.findall(r"`(\w+)", prose(REFERENCE / "solver.md"))) == set()
    members = {*dir(pcarp_gis.Plan), *pcarp_gis.Plan.__dataclass_fields__}
    assert set(listed(REFERENCE / "python.md", "A plan")) <= members


@pytest.mark.parametrize("function", [pcarp_gis.plan, pcarp_gis.evaluate])
def test_the_keywords(function):
    rows = table_rows(REFERENCE / "python.md", "Arguments")
    keywords = [name for row in rows if function.__name__ in names_in(row[1]) for name in names_in(row[0])]
    assert sorted(keywords) == sorted(list(inspect.signature(function).parameters)[1:])


def test_the_commands_and_their_options():
    pages = [REFERENCE / "commands.md", REFERENCE / "solver.md", ROOT / "docs/how-to/compare-options.md"]
    text = "".join(map(prose, pages))
    for name, options in commands().items():
        assert f"`pcarp {name}" in text
        assert [option for option in options if option.startswith("--") and option not in text] == []
