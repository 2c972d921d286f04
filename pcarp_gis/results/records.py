"""Defines what a plan keeps beside its layers: about its own rounds, and about those that it replaces."""

from pydantic import BaseModel, ConfigDict, field_validator

FIGURES_BEFORE = (
    *("vehicles", "rounds", "hours", "overtime_hours", "km", "fuel_l", "co2_kg", "tonnes"),
    *("reversals", "reverse_km", "households", "households_unserved"),
)
"""Two plans are compared by these keys of their summaries."""
MAY_BE_UNKNOWN = {"reversals", "reverse_km"}
"""Plans of earlier releases did not keep these figures."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class KnownRound(Record):
    """The name and the real figures that the user gave for a round."""

    day: int
    vehicle: int
    name: str | None = None
    real_hours: float | None = None
    real_tonnes: float | None = None


class DeadEnd(Record):
    """A dead end where a turning place would bring the truck nearer to some bins."""

    street: str | None
    osm_way: int
    lat: float
    lon: float
    reverse_m: float
    """The truck would reverse this far from the far end, which `lat` and `lon` give."""
    households: float


class EarlierRound(Record):
    """A round of the plan that was `current`."""

    day: int
    vehicle: int
    trips: int
    hours: float
    tonnes: float
    households: float
    route: int
    """This is a checksum of what it drives and collects, in order, and of its crew's notes."""


class Before(Record):
    """The plan, or the scored rounds, that were `current`."""

    name: str
    horizon: int
    figures: dict[str, float]
    """These figures come from its summary."""
    rounds: tuple[EarlierRound, ...]

    @field_validator("figures")
    @classmethod
    def _has_all(cls, figures: dict[str, float]) -> dict[str, float]:
        if not figures.keys() >= set(FIGURES_BEFORE) - MAY_BE_UNKNOWN:
            raise ValueError("a figure is missing")
        return figures


class Scoring(Record):
    """A plan has this if its rounds were given, and only timed and weighed."""

    advice: tuple[str, ...] = ()
    """These sentences give the settings that would fit the real hours and tonnes."""
