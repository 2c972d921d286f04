"""`pcarp init` proposes how to read the user's own street lines, and asks what it cannot tell."""

import copy
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import typer

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.proposal import (
    MAX_CODES,
    Question,
    column_values,
    proposed,
    questions,
    suggestions,
)
from pcarp_adapters.network.tag_values import CLOSED, VOCABULARIES
from pcarp_adapters.network.translation import tag_line
from pcarp_gis.inputs import require_inputs
from pcarp_gis.scenario import Scenario, with_settings
from pcarp_gis.scenario.network import TAGS_HEADING
from pcarp_gis.text.terminal import print_out

DIRECTIONS = {"along": "yes", "against": "-1", "both": "no", "closed": CLOSED}
"""These are the answers to a question about the direction of traffic, with the value that each gives."""


class Proposal:
    """A proposal holds a scenario whose `[network]` is filled in, and the questions that are still open."""

    def __init__(self, scenario: Scenario) -> None:
        if scenario.area.network is None:
            raise InputError(f"{scenario.source}: there is nothing to propose. Name a layer of street lines.")
        require_inputs(scenario)
        request = scenario.network.request(scenario.area.network, scenario.columns.sheet)
        self._layer = StreetLayer.read(request)
        network = proposed(self._layer, request)
        keys = ("nodes", "levels", "house_numbers", "tags")
        self.scenario = with_settings(scenario, {f"network.{key}": getattr(network, key) for key in keys})
        self.questions = list(questions(self._layer, network.tags or {}))
        self.suggestions = suggestions(self._layer, network.tags or {})

    def ask(self) -> None:
        """Ask the user about each unclear direction, if there is a terminal to ask on."""
        if not (sys.stdin and sys.stdin.isatty()):
            return
        for question in [each for each in self.questions if each.tag == "oneway"]:
            print_out(f"{_described(question)} Which way may a truck drive, as the line is drawn?")
            answer = ""
            while answer not in DIRECTIONS:
                answer = typer.prompt(f"Type {', '.join(DIRECTIONS)}").strip().lower()
            self.scenario = self._answered({question: DIRECTIONS[answer]})
            self.questions.remove(question)

    def provisional(self) -> Scenario:
        """Return the scenario with the open questions taken as two-way, to list its streets."""
        return self._answered({each: "no" for each in self.questions if each.tag == "oneway"})

    def with_suggestions(self, text: str) -> str:
        """Return the text of a scenario file, with a comment for each other tag that a column may give."""
        lines = [TAGS_HEADING]
        for tag, source in self.suggestions.items():
            lines.append(f"# If this column gives {tag}, use {VOCABULARIES[tag].examples}:")
            lines.append(f"# {tag_line(tag, source)}")
        return text.replace(TAGS_HEADING, "\n".join(lines), 1)

    def advice(self, file: Path) -> Iterator[str]:
        """Yield what the user has to check and to answer in the scenario file."""
        yield f"Check how the columns are read, under [network] and [network.tags] in {file}."
        if self.questions:
            yield 'No plan is made until you replace each "?" there. Which way may a truck drive on these?'
            yield from (f"  {_described(question)}" for question in self.questions)

    def _answered(self, answers: Mapping[Question, str]) -> Scenario:
        """Return the scenario with these answers in its translation."""
        tags: Any = copy.deepcopy(self.scenario.network.tags)
        for question, answer in answers.items():
            tags[question.tag][question.column][question.value] = answer
        return with_settings(self.scenario, {"network.tags": tags})

    def as_json(self) -> dict[str, Any]:
        """Return the proposal for another program, with the values of each column that holds codes."""
        columns = column_values(self._layer)
        return {
            "network": self.scenario.network.model_dump(mode="json", exclude_defaults=True),
            "questions": [question._asdict() for question in self.questions],
            "suggestions": self.suggestions,
            "columns": {
                name: counts if len(counts) <= MAX_CODES else None for name, counts in columns.items()
            },
        }


def _described(question: Question) -> str:
    """Return a sentence that says which lines a question is about."""
    return (
        f'{question.column} is "{question.value}" on {counted(question.lines, "line")}, such as '
        f"{question.example}."
    )
