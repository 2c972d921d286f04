"""A QGIS layer style is described by these classes, and written as XML by `templates/qgis/style.xml`.

Sizes are in millimetres. All features are drawn at one `level` before any is drawn at the next.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from pcarp_gis.outputs.templating import render


@dataclass(frozen=True)
class Line:
    """A line follows a feature, moved to its right by `offset`. `when` and `width_by` are expressions."""

    kind: ClassVar[str] = "line"
    colour: str
    width: float
    dashed: bool = False
    offset: float = 0
    level: int = 0
    when: str = ""
    width_by: str = ""


@dataclass(frozen=True)
class Marker:
    kind: ClassVar[str] = "marker"
    shape: str
    colour: str
    size: float
    level: int = 0


@dataclass(frozen=True)
class Arrow:
    """An arrowhead is drawn half way along a line, in its direction, if the expression `when` is true."""

    kind: ClassVar[str] = "arrow"
    colour: str
    size: float
    offset: float
    level: int
    when: str


class Rule(NamedTuple):
    """A rule is an entry of the legend, with a tick box. `condition` is an expression, or "ELSE"."""

    label: str
    condition: str
    symbol: Sequence[Line | Marker | Arrow] = ()
    children: Sequence["Rule"] = ()
    is_on: bool = True


class Labels(NamedTuple):
    """Labels are plain text with a white halo. They show between the two `scales`, where 0 is no limit."""

    expression: str
    placement: Mapping[str, float]
    font_size: float
    scales: tuple[int, int] = (0, 0)


class FormField(NamedTuple):
    """A field of the attribute form is a drop-down list if it has `choices`, which map values to texts."""

    label: str
    choices: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Style:
    """`title` is an expression that names a feature in lists, and `detail` follows it in the map tip."""

    rules: Sequence[Rule]
    title: str
    detail: str
    labels: Sequence[Labels] = ()
    editable: Mapping[str, FormField] = field(default_factory=dict)
    locked: Sequence[str] = ()

    def qml(self, credit: str) -> str:
        """Return the style as a QML file, which QGIS 3.22 and later can read."""
        return render("qgis/layer.qml", style=self, credit=credit)
