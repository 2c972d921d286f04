"""The planner's page shows the homes that are not served, on its map and in a list."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.messages import counted
from pcarp_gis.outputs.polylines import Polylines, Projection, encode_integers
from pcarp_gis.results import columns
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.units import Served
from pcarp_gis.text.wording import plain

_MAX_LISTED = 100


class OffStreet(NamedTuple):
    """These homes are on no street, for the same reason."""

    reason: str
    households: float
    listed: list[tuple[str, int]]
    """The first homes are listed by name and the number of their dot, which is -1 with no position."""
    more: int


class UnservedHomes(NamedTuple):
    table: pd.DataFrame
    """The table has a row for each home, with `name`, `households`, `stream`, `reason`, `task` and `dot`."""
    dots: Polylines
    """Each home that has a position is drawn as a line of no length."""

    @classmethod
    def of(cls, plan: PlanData, projection: Projection) -> Self:
        """Return the plan's unserved homes. A service that goes by length, such as sweeping, has none."""
        homes = plan.unserved
        if homes is None or Served.of(plan).unit.column == "length_m":
            homes = columns.layer(pd.DataFrame(), columns.UNSERVED, [])
        has_position = homes.geometry.notna().to_numpy()
        points = projection.project(shapely.get_coordinates(homes.geometry.array))
        table = pd.DataFrame(homes[["households", "task"]]).assign(
            name=[_name(*row) for row in zip(homes["street"], homes["id"], strict=True)],
            stream=homes["stream"].map(plain),
            reason=homes["reason"].map(plain),
            dot=np.where(has_position, np.cumsum(has_position) - 1, -1),
        )
        return cls(table, Polylines(np.repeat(points, 2, axis=0), 2 * np.arange(len(points) + 1)))

    def encoded(self) -> dict[str, Any]:
        """Return the dots for `week.js`. Those with the same stream and reason share that text."""
        placed = self.table[self.table["dot"] >= 0]
        cause, causes = pd.factorize(pd.Series(list(zip(placed["stream"], placed["reason"], strict=True))))
        return {
            "dots": self.dots.encoded(),
            "names": placed["name"].tolist(),
            "amounts": [counted(count, "household") if count else "1 stop" for count in placed["households"]],
            "cause": encode_integers(cause),
            "causes": causes.tolist(),
        }

    def off_street(self) -> list[OffStreet]:
        """Return the homes that no entry in the list of streets accounts for, by reason."""
        return [
            OffStreet(
                str(reason),
                homes["households"].sum(),
                list(zip(homes["name"][:_MAX_LISTED], homes["dot"][:_MAX_LISTED], strict=True)),
                max(0, len(homes) - _MAX_LISTED),
            )
            for reason, homes in self.table[self.table["task"].isna()].groupby("reason")
        ]


def _name(street: object, id_: object) -> str:
    parts = [plain(street), f"id {plain(id_)}" if plain(id_) else ""]
    return ", ".join(filter(None, parts)) or "A home"
