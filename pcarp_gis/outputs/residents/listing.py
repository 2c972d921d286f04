"""The residents' list has a row for each part of a street whose homes get the same services."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.house_numbers import numbers_of_parts
from pcarp_gis.outputs.residents.landmarks import distinct_landmarks, landmarks_of_rows
from pcarp_gis.outputs.residents.services import Answer, Service, answers_of
from pcarp_gis.results.homes import distinct_rows
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain, sort_key


@dataclass(eq=False)
class StreetRow:
    """A row is the homes of one street and village that agree in every stream that they share."""

    name: str
    """The name is empty for an unnamed road."""
    locality: str
    by_stream: dict[str, Service] = field(default_factory=dict)
    home_answers: set[Answer] = field(default_factory=set)
    """These are the answers of its known homes."""
    segments: set[int] = field(default_factory=set)
    fronts: list[int] = field(default_factory=list)
    """Its homes live on these rows of the streets layer."""
    kerbs: list[int] = field(default_factory=list)
    """Their bins are brought to these rows."""
    services: Answer = ()
    numbers: str = ""
    landmarks: list[str] = field(default_factory=list)
    kerb_landmarks: str = ""
    """This locates the collection point, where that is on the row's own street."""

    @property
    def where(self) -> str:
        return "; ".join(filter(None, [self.numbers, *self.landmarks]))

    @property
    def part(self) -> str:
        return ": ".join(filter(None, [self.locality, self.where]))

    def takes(self, answer: Answer, segment: int) -> bool:
        """Return whether homes fit this row. They must have a service or a piece of street in common."""
        shared = [
            self.by_stream[each.stream].key == each.key for each in answer if each.stream in self.by_stream
        ]
        return all(shared) and (bool(shared) or segment in self.segments)


@dataclass(frozen=True)
class StreetListing:
    """The rows of the residents' list, and the homes behind them."""

    rows: list[StreetRow]
    """The rows are in alphabetical order, with unnamed roads last."""
    homes: pd.DataFrame
    """This has one of `PlanData.homes`' rows for each home, with the positions of its `row` and `answer`."""
    answers: list[Answer]

    @property
    def distinct_rows(self) -> list[StreetRow]:
        """Return the rows to print. Of unnamed roads that read exactly alike, one is enough."""
        return list({(row.name, row.part, row.services): row for row in self.rows}.values())


def street_listing(plan: PlanData, basemap: Basemap) -> StreetListing:
    """Return the residents' list of a plan."""
    streams = [plain(stream.name) for stream in plan.scenario.all_streams]
    homes, answers = answers_of(_listed_homes(plan), streams)
    way = np.append(plan.streets["osm_way"], 0)[homes["front_row"]]
    homes = homes.assign(way=np.where(homes["street"] == "", way, 0))
    if len(set(homes["locality"][homes["is_lived_in"]].unique()) - {""}) < 2:
        homes["locality"] = ""
    rows, row_of_home = _rows(homes, answers, streams)
    homes["row"] = row_of_home
    _describe_parts(plan, basemap, rows, homes)

    def order(at: int) -> tuple[object, ...]:
        row = rows[at]
        is_served = any(service.days for service in row.services)
        return not row.name, sort_key(row.name), sort_key(row.locality), not is_served, sort_key(row.where)

    positions = sorted(range(len(rows)), key=order)
    homes["row"] = np.argsort(positions)[row_of_home]
    return StreetListing([rows[at] for at in positions], homes, answers)


def _listed_homes(plan: PlanData) -> pd.DataFrame:
    """Return the homes that can be looked up. A street where nobody lives is kept by its longest piece."""
    homes = plan.homes[(plan.homes["street"] != "") | (plan.homes["segment"] >= 0)]
    inhabited = {"", *homes["street"][homes["is_lived_in"]].unique()}
    others = homes[~homes["street"].isin(inhabited)]
    others = others.iloc[np.argsort(plan.streets["length_m"].to_numpy()[others["front_row"]], kind="stable")]
    return homes[
        homes["is_lived_in"] | homes["home"].isin(others.drop_duplicates("street", keep="last")["home"])
    ]


def _rows(
    homes: pd.DataFrame, answers: list[Answer], streams: Sequence[str]
) -> tuple[list[StreetRow], np.ndarray]:
    """Group the homes into rows. Return the rows, and the position of each home's row."""
    columns = [
        "street",
        "locality",
        "way",
        "answer",
        "segment",
        "front_row",
        "kerb_row",
        "brought",
        "is_street",
    ]
    group, groups = distinct_rows(homes[columns], columns)
    rows: list[StreetRow] = []
    row_of_group = np.zeros(len(groups), int)
    of_street: dict[tuple[object, ...], list[int]] = defaultdict(list)
    # Homes with the most streams come first, so that those with fewer can join them.
    stream_count = np.array([len(answer) for answer in answers], int)[groups["answer"]]
    ordered = groups.iloc[np.argsort(-stream_count, kind="stable")]
    for at, name, locality, way, number, segment, front, kerb, is_brought, is_street in ordered.itertuples():
        answer, candidates = answers[number], of_street[name, locality, way]
        position = next((each for each in candidates if rows[each].takes(answer, segment)), len(rows))
        if position == len(rows):
            rows.append(StreetRow(name, plain(locality)))
            candidates.append(position)
        row, row_of_group[at] = rows[position], position
        for service in answer:
            known = row.by_stream.setdefault(service.stream, service)
            row.by_stream[service.stream] = service if len(service.also) > len(known.also) else known
        row.segments.add(segment)
        row.fronts += [front] if front >= 0 else []
        row.kerbs += [kerb] if is_brought else []
        row.home_answers |= set() if is_street else {answer}
    for row in rows:
        row.services = _services(row, streams)
    return rows, row_of_group[group]


def _services(row: StreetRow, streams: Sequence[str]) -> Answer:
    """Return a row's services in the order of the streams, and mark those that only some homes have."""
    bins = [{(each.stream, each.also) for each in answer} for answer in row.home_answers]
    return tuple(
        service._replace(is_for_some=any((service.stream, service.also) not in own for own in bins))
        for service in filter(None, map(row.by_stream.get, streams))
    )


def _describe_parts(plan: PlanData, basemap: Basemap, rows: list[StreetRow], homes: pd.DataFrame) -> None:
    """Give house numbers and landmarks to the rows that their name alone does not tell apart."""
    translator, counts = plan.scenario.output.phrasebook, Counter(row.name for row in rows)
    streets = [(row.name, row.locality) for row in rows]
    for at, numbers in numbers_of_parts(translator, homes, homes["row"].to_numpy(), streets).items():
        rows[at].numbers = numbers
    parts = [row for row in rows if counts[row.name] > 1 or not row.name]
    described = distinct_landmarks(
        translator,
        basemap,
        plan.streets,
        [
            (row.name, row.locality, frozenset(each[:3] for each in row.services if each.days))
            for row in parts
        ],
        [row.fronts for row in parts],
        [row.kerbs or row.fronts for row in parts],
    )
    for row, phrases in zip(parts, described, strict=True):
        row.landmarks = phrases
    on_own_street = [row for row in rows if any(service.bins_at == row.name for service in row.services)]
    names, kerbs = [row.name for row in on_own_street], [row.kerbs for row in on_own_street]
    for row, phrases in zip(
        on_own_street, landmarks_of_rows(translator, basemap, plan.streets, names, kerbs), strict=True
    ):
        row.kerb_landmarks = "; ".join(phrases)
