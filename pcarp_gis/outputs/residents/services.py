"""Gathers each home's rows in the table of homes into the services that its residents are told of."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.outputs.residents.dates import Schedule
from pcarp_gis.results.address_days import names_stream
from pcarp_gis.results.homes import distinct_rows
from pcarp_gis.text.wording import plain


class Service(NamedTuple):
    """A service is what a home gets for one stream that has its own rounds."""

    stream: str
    also: str
    """These streams are collected with it, in compartments."""
    days: tuple[int, ...]
    bins_at: str | None
    """The bin is brought to this street, which may have no name. It is None if the bin stays at the home."""
    status: str
    reason_code: str
    reason: str
    is_for_some: bool = False
    """On a part of a street, only some homes have this service or its compartments."""

    @property
    def key(self) -> tuple[object, ...]:
        """Return a key that is equal for services that can share a line in the list of streets."""
        return self.stream, self.days, self.bins_at, self.status, self.reason_code


Answer: TypeAlias = tuple[Service, ...]
"""An answer has the services of a home, in the order of the streams."""


def answers_of(homes: pd.DataFrame, streams: Sequence[str]) -> tuple[pd.DataFrame, list[Answer]]:
    """Return one row for each home with the number of its `answer`, and the distinct answers.

    Where a home brings any bin elsewhere, its row is that of this bin.
    """
    homes = homes.assign(kerb_street=homes["kerb_street"].astype(object).where(homes["brought"], ""))
    columns = ["stream", "also", "days", "brought", "kerb_street", "status", "reason_code", "reason"]
    service, cases = distinct_rows(homes[columns], columns)
    services = [
        Service(
            plain(stream),
            plain(also),
            day_numbers(days),
            kerb if is_brought else None,
            status,
            code,
            plain(reason),
        )
        for stream, also, days, is_brought, kerb, status, code, reason in cases.itertuples(index=False)
    ]
    stream = np.array([streams.index(each.stream) for each in services], int)[service]
    home, ids = pd.factorize(homes["home"])
    by_stream = np.full((len(ids), len(streams)), -1)
    by_stream[home, stream] = service
    answer, distinct = distinct_rows(
        pd.DataFrame(by_stream).rename(columns=str), [*map(str, range(len(streams)))]
    )
    rows = homes.assign(answer=answer[home]).sort_values("brought", ascending=False, kind="stable")
    answers = [tuple(services[at] for at in row if at >= 0) for row in distinct.to_numpy().tolist()]
    return rows.drop_duplicates("home").sort_index(), answers


def schedule_of(services: Iterable[Service], streams: Sequence[str]) -> Schedule:
    """Return the days on which these services collect each stream, in the body or in a compartment."""
    days: dict[str, set[int]] = {name: set() for name in streams}
    for service in services:
        for name in streams:
            if name == service.stream or names_stream(name, service.also):
                days[name].update(service.days)
    return tuple(tuple(sorted(days[name])) for name in streams)
