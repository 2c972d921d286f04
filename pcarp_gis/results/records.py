"""Defines what a plan keeps beside its layers: about its own rounds, and about those that it replaces."""

from pydantic import BaseModel, ConfigDict, field_validator

FIGURES_BEFORE = (
    *("vehicles", "rounds", "hours", "overtime_hours", "km", "fuel_l", "co2_kg", "tonnes"),
    *("reversals", "reverse_km", "households", "households_unserved", "stops", "stops_unserved", "bins"),
)
"""Two plans are compared by these keys of their summaries."""
MAY_BE_UNKNOWN = {"reversals", "reverse_km", "stops", "stops_unserved", "bins"}
"""Plans of earlier releases did not keep these figures, and not every plan counts stops."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class KnownRound(Record):
    """The name and the real figures that the user gave for a round."""

    day: int
    vehicle: int
    name: str | None = None
    real_hours: float | None = None
    real_tonnes: float | None = None
    stop_hours: float | None = None
    """A scored round stands at bins for this long in the plan. A fit to real hours starts from it."""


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


class RoundOverrun(Record):
    """How often the weight of a round makes it run over. A chance is a share of all weeks."""

    day: int
    vehicle: int
    extra_trip_chance: float
    overtime_chance: float
    mean_overtime_minutes: float
    spare_minutes: int
    """In nine weeks of ten, the round takes at most this much longer than planned."""


class Overruns(Record):
    """How often the rounds run over, and the reserve that makes nine weeks in ten fit."""

    source: str
    """The spread of the weights comes from these weighings."""
    heavy_week: float
    """In nine weeks of ten, a round weighs at most this many times its mean."""
    spare_load_share: float
    rounds: tuple[RoundOverrun, ...]
