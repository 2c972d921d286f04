"""What a plan keeps beside its layers: about its own rounds, and about those that it replaces."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class KnownRound(Record):
    """What the user has said about a round."""

    day: int
    vehicle: int
    name: str | None = None
    real_hours: float | None = None
    real_tonnes: float | None = None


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


class Scoring(Record):
    """A plan has this if its rounds were given, and only timed and weighed."""

    advice: tuple[str, ...] = ()
    """Sentences on the settings that would fit the real hours and tonnes."""
