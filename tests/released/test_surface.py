"""A program written against release 0.1 keeps working. Never write surface_0.1.json again."""

import inspect
import json
import re
from pathlib import Path

import pytest

from pcarp_solver import METHODS
from tests.released import surface

RELEASED = json.loads(Path(__file__).with_name("surface_0.1.json").read_bytes())
NAMES, COMMANDS = surface.names(), surface.commands()


def breaks(before, now):
    """The parameters that a call written for `before` could stumble on."""
    positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
    moved = [each for each, same in zip(positional, [*now, *positional], strict=False) if each[0] != same[0]]
    old_names = [name for name, _, _ in before]
    required = [each for each in now if each[0] not in old_names and each[2] is None]
    return moved + required + [each for each in before if each not in now]


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_takes_the_same_calls(name):
    assert breaks(RELEASED["names"][name] or [], NAMES[name] or []) == []


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, c=0, *, d=2, e=3: None, False),
        (lambda a, c=0, b=1, *, d=2: None, True),
        (lambda a, b=5, *, d=2: None, True),
        (lambda a, b=1, *, d=2, e: None, True),
        (lambda a, b=1: None, True),
    ],
)
def test_only_a_new_optional_parameter_is_no_break(changed, is_break):
    before = surface.parameters(lambda a, b=1, *, d=2: None)
    assert bool(breaks(before, surface.parameters(changed))) == is_break


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_released_command_keeps_its_flags_and_requires_no_new_one(command):
    before, now = RELEASED["commands"][command], COMMANDS[command]
    assert {flag: now.get(flag) for flag in before} == before
    assert [flag for flag, (required, _) in now.items() if required and flag not in before] == []


def test_the_released_methods_remain():
    assert {"memetic", "bih", "dga", "pga", "iga", "path-scanning", "augment-merge"} <= set(METHODS)


def test_every_public_function_documents_its_parameters():
    undocumented = [
        f"{name}({parameter})"
        for name, value in surface.public_objects()
        if inspect.isfunction(value) or inspect.ismethod(value)
        if not name.startswith("pcarp_adapters") or name.endswith("read_benchmark")
        for parameter in inspect.signature(value).parameters
        if parameter != "self"
        and not re.search(rf"^(\w+, )*{parameter}(, \w+)*$", inspect.getdoc(value) or "", re.MULTILINE)
    ]
    assert undocumented == []
