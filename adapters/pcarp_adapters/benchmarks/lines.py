"""Read a benchmark file line by line, and name the line in every message."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import shortened
from pcarp_solver import InstanceError

MAX_VALUE = 500_000_000


class LineReader:
    """This base of the parsers keeps the number of the current line for its messages."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.line = 1
        self.nodes: set[int] = set()
        """These are the nodes that a link touches."""

    def filled_lines(self, text: str) -> Iterator[str]:
        """Yield the lines that are not empty, with single spaces between their words."""
        for number, line in enumerate(text.split("\n"), 1):
            if line.strip():
                self.line = number
                yield " ".join(line.split())

    def error(self, message: str, line: int | None = None) -> InputError:
        """Return the error for a line, which is the current one by default."""
        return InputError(f"{self.path}, line {line or self.line}: {message}")

    @contextmanager
    def locating_errors(self, task_at: Callable[[int], tuple[int, str]], sites_line: int) -> Iterator[None]:
        """Turn the solver's `InstanceError` into a message that names a line.

        `task_at` gives a task's line, and what to call it. The parser has checked every other number, so if
        no task is at fault, a depot or tip is.
        """
        try:
            yield
        except InstanceError as error:
            line, name = (sites_line, "") if error.task is None else task_at(error.task)
            raise self.error(f"{name} {error.reason}".lstrip(), line) from None

    def number(self, text: str, name: str, least: int | None = 0) -> int:
        """Return a whole number. With `least` of None, it has no limits."""
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
            raise self.error(f"{name} is {shortened(text)!r}. Write a whole number, with no separators.")
        if least is not None and not least <= int(text) <= MAX_VALUE:
            raise self.error(f"{name} is {text}. Write a number from {least} to {MAX_VALUE}.")
        return int(text)

    def node(self, text: str) -> int:
        """Return the node at one end of a link, and remember it."""
        node = self.number(text, "a node", least=None)
        self.nodes.add(node)
        return node

    def site(self, text: str) -> int:
        """Return the node of a depot or tip, which a link must touch."""
        node = self.number(text, "a node", least=None)
        if node not in self.nodes:
            raise self.error(f"no link touches node {node}. Name a node of the network.")
        return node

    def decimal(self, text: str, name: str, least: float = 0, most: float = MAX_VALUE) -> float:
        """Return a finite number within the limits."""
        is_number = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text)
        if not (is_number and math.isfinite(value := float(text))):
            raise self.error(f"{name} is {shortened(text)!r}. Write a number, with a point for decimals.")
        if not least <= value <= most:
            raise self.error(f"{name} is {shortened(text)}. Write a number from {least:.9g} to {most:.9g}.")
        return value
