"""The homes that are not served, for the planner's map and its list."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.polylines import Frame, Polylines, packed
from pcarp_gis.results import columns
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain

_MOST_LISTED = 100


class OffStreet(NamedTuple):
    """The homes that are on no street for one reason."""

    reason: str
    households: float
    listed: list[tuple[str, int]]
    """The first of them, each with its name and its number among the dots, or -1 if it has no position."""
    more: int


class UnservedHomes(NamedTuple):
    table: pd.DataFrame
    """One row per home: `name`, `households`, `stream`, `reason`, `task` and `dot`."""
    dots: Polylines
    """One line of no length for each home that has a position."""

    @classmethod
    def of(cls, plan: PlanData, frame: Frame) -> Self:
        homes = (
            columns.layer(pd.DataFrame(), columns.UNSERVED, []) if plan.unserved is None else plan.unserved
        )
        has_position = homes.geometry.notna().to_numpy()
        points = frame.project(shapely.get_coordinates(homes.geometry.array))
        table = pd.DataFrame(homes[["households", "task"]]).assign(
            name=[_name(*row) for row in zip(homes["street"], homes["id"], strict=True)],
            stream=homes["stream"].map(plain),
            reason=homes["reason"].map(plain),
            dot=np.where(has_position, np.cumsum(has_position) - 1, -1),
        )
        return cls(table, Polylines(np.repeat(points, 2, axis=0), 2 * np.arange(len(points) + 1)))

    def packed(self) -> dict[str, Any]:
        """Return the dots for `week.js`. Those with the same stream and reason share that text."""
        placed = self.table[self.table["dot"] >= 0]
        cause, causes = pd.factorize(pd.Series(list(zip(placed["stream"], placed["reason"], strict=True))))
        return {
            "dots": self.dots.packed(),
            "names": placed["name"].tolist(),
            "households": placed["households"].round(1).tolist(),
            "cause": packed(cause),
            "causes": causes.tolist(),
        }

    def off_street(self) -> list[OffStreet]:
        """Return the homes that no entry in the list of streets accounts for, by reason."""
        return [
            OffStreet(
                str(reason),
                homes["households"].sum(),
                list(zip(homes["name"][:_MOST_LISTED], homes["dot"][:_MOST_LISTED], strict=True)),
                max(0, len(homes) - _MOST_LISTED),
            )
            for reason, homes in self.table[self.table["task"].isna()].groupby("reason")
        ]


def _name(street: object, id_: object) -> str:
    return ", ".join(filter(None, [plain(street), plain(id_) and f"id {plain(id_)}"])) or "A home"
