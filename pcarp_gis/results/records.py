"""What a plan keeps beside its layers: about its own rounds, and about those that it replaces."""

from pydantic import BaseModel, ConfigDict, field_validator

FIGURES_BEFORE = (
    *("vehicles", "rounds", "hours", "overtime_hours", "km", "fuel_l", "co2_kg", "tonnes"),
    *("reversals", "reverse_km", "households", "households_unserved"),
)
"""The keys of a summary by which two plans are compared."""
MAY_BE_UNKNOWN = {"reversals", "reverse_km"}
"""Plans of earlier releases did not keep these figures."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class KnownRound(Record):
    """What the user has said about a round."""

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
    """How far the truck would reverse from its far end, which `lat` and `lon` give."""
    households: float


class EarlierRound(Record):
    day: int
    vehicle: int
    trips: int
    hours: float
    tonnes: float
    households: float
    route: int
    """A checksum of what it drives and collects, in order, and of its crew's notes."""


class Before(Record):
    """The plan, or the scored rounds, that were `current`."""

    name: str
    horizon: int
    figures: dict[str, float]
    """From its summary."""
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
    """Sentences on the settings that would fit the real hours and tonnes."""
