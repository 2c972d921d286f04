"""Read a benchmark file line by line, and name the line in every message."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import shortened
from pcarp_solver import InstanceError

LARGEST = 500_000_000


class Lines:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.line = 1
        self.nodes: set[int] = set()
        """Those that a link touches."""

    def each(self, text: str) -> Iterator[str]:
        """Those that are not empty, with single spaces."""
        for number, line in enumerate(text.split("\n"), 1):
            if line.strip():
                self.line = number
                yield " ".join(line.split())

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {line or self.line}: {message}")

    @contextmanager
    def blaming(self, task_at: Callable[[int], tuple[int, str]], sites_line: int) -> Iterator[None]:
        """Turn the solver's refusal into a message. `task_at` gives a task's line, and what to call it.

        A parser has checked every other figure, so with no task at fault, a site is."""
        try:
            yield
        except InstanceError as error:
            line, name = (sites_line, "") if error.task is None else task_at(error.task)
            raise self.error(f"{name} {error.reason}".lstrip(), line) from None

    def number(self, text: str, name: str, least: int = 0) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
            raise self.error(f"{name} is {shortened(text)!r}. Write a whole number, with no separators.")
        if least != -LARGEST and not least <= int(text) <= LARGEST:
            raise self.error(f"{name} is {text}. Write a number from {least} to {LARGEST}.")
        return int(text)

    def node(self, text: str) -> int:
        """One end of a link."""
        self.nodes.add(node := self.number(text, "a node", -LARGEST))
        return node

    def site(self, text: str) -> int:
        if (node := self.number(text, "a node", -LARGEST)) not in self.nodes:
            raise self.error(f"no link touches node {node}. Name a node of the network.")
        return node

    def decimal(self, text: str, name: str, least: float = 0, most: float = LARGEST) -> float:
        is_number = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text)
        if not (is_number and math.isfinite(value := float(text))):
            raise self.error(f"{name} is {shortened(text)!r}. Write a number, with a point for decimals.")
        if not least <= value <= most:
            raise self.error(f"{name} is {shortened(text)}. Write a number from {least:.9g} to {most:.9g}.")
        return value
