"""Says what a service is counted in: households where it has them, and else bins, stops or length."""

from enum import Enum
from typing import NamedTuple

import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.phrasebook import ENGLISH, Phrasebook, phrase


class Unit(Enum):
    """A unit has its heading, and the column of the streets, routes and rounds that holds its amounts."""

    HOUSEHOLDS = phrase("Households"), "households"
    BINS = phrase("Bins"), "bins"
    STOPS = phrase("Stops"), "stops"
    KERB = phrase("Kerb"), "length_m"
    STREET = phrase("Length"), "length_m"

    @classmethod
    def of(cls, rows: pd.DataFrame, scenario: Scenario) -> "Unit":
        """Return the unit of some rows of a plan's streets or routes, such as a stream's or a round's."""
        streams = [
            each for each in scenario.all_streams if not each.name or (rows["stream"] == each.name).any()
        ]
        by_length = [each.name for each in streams if each.demand.kg_per_km]
        if len(by_length) < len(streams):
            counts = rows.loc[~rows["stream"].isin(by_length), ["households", "stops", "bins"]].sum()
            if unit := cls.at_doors(*counts):
                return unit
        return cls.KERB if all(each.service.sides == "kerb" for each in streams) else cls.STREET

    @classmethod
    def at_doors(cls, households: float, stops: float, bins: float) -> "Unit | None":
        """Return the unit that says most of these counts, or None if there is nothing at any door."""
        if households > 0:
            return cls.HOUSEHOLDS
        if stops > 0:
            return cls.BINS if bins >= stops else cls.STOPS
        return None

    @property
    def column(self) -> str:
        return self.value[1]

    def amounts(self, rows: pd.DataFrame) -> "pd.Series[float]":
        """Return the amount on each row of a plan's streets or routes. It is 0 on a leg that only drives."""
        amounts = rows[self.column].fillna(0).where(rows["side"].notna(), 0)
        return amounts.mask(rows["side"] == "both", 2 * amounts) if self is Unit.KERB else amounts

    def total(self, rows: pd.DataFrame) -> float:
        """Return the amount on some rows. Streams share their doors, so the largest counts."""
        totals = self.amounts(rows).groupby(rows["stream"], dropna=False).sum()
        return float(max(totals, default=0))

    def heading(self, translator: Phrasebook = ENGLISH) -> str:
        return translator.gettext(self.value[0])

    def figure(self, amount: float, translator: Phrasebook = ENGLISH) -> str:
        """Return an amount as it stands under the heading, such as `1,200` or `3.4 km`."""
        if self.column == "length_m" and amount:
            return translator.distance(amount)
        return translator.number(amount)

    def counted(self, amount: float, translator: Phrasebook = ENGLISH) -> str:
        """Return an amount with its unit, such as `3 bins` or `3.4 km of kerb`."""
        match self:
            case Unit.HOUSEHOLDS:
                return translator.households(amount)
            case Unit.BINS:
                return translator.ngettext("%(num)s bin", "%(num)s bins", amount)
            case Unit.STOPS:
                return translator.ngettext("%(num)s stop", "%(num)s stops", amount)
            case Unit.KERB:
                return translator.gettext("%(distance)s of kerb", distance=self.figure(amount, translator))
            case Unit.STREET:
                return translator.gettext("%(distance)s of street", distance=self.figure(amount, translator))


class Served(NamedTuple):
    """What a whole plan serves, and what it does not."""

    unit: Unit
    amount: float
    missed: str
    """This says what is not served, such as `5 households and 2 other stops`. It is empty if all is."""

    @classmethod
    def of(cls, plan: PlanData) -> "Served":
        streets = plan.streets[plan.streets["status"] == "served"]
        unit = Unit.of(streets, plan.scenario)
        if unit.column == "length_m":
            cut_off = plan.streets[plan.streets["status"] == "unreachable"]
            return cls(unit, unit.total(streets), unit.counted(unit.total(cut_off)) if len(cut_off) else "")
        households = plan.summary["households_unserved"]
        stops = 0 if plan.unserved is None else int((plan.unserved["households"] == 0).sum())
        missed = [
            counted(households, "household") if households else "",
            counted(stops, "other stop" if unit is Unit.HOUSEHOLDS else "stop") if stops else "",
        ]
        return cls(unit, unit.total(streets), " and ".join(filter(None, missed)))
