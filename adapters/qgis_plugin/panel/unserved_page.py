"""On this page, the planner finds the homes that are not served, and corrects the streets that lead there."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any, Callable

from qgis.core import QgsExpression, QgsGeometry, QgsPointXY, QgsProject
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtWidgets import QAbstractItemView, QWidget

from ..plan_group import plan_layers
from ..replan import CORRECTIONS
from ..selection import has_streets
from ..stored_plan import StoredPlan
from ..unserved import Place, dead_end_places, unserved_places
from .map_view import Overlay, zoom_to
from .runner import Runner
from .widgets import Row, button, column, row, table, text_box

_REASON_LINES = 6
_HOW_TO_CORRECT = (
    "Click a row to see the place, and to select the street to correct. You can also select any of the "
    "Streets or Roads on the map. Check the place on site before you correct it."
)


class UnservedPage(QWidget):
    """`change_plan` runs an algorithm that makes a new plan from the one on the map."""

    def __init__(self, iface: Any, runner: Runner, change_plan: Callable[..., None]) -> None:
        super().__init__()
        self._iface, self._runner = iface, runner
        self._plan: StoredPlan | None = None
        self._points = Overlay(iface.mapCanvas(), "#66d1008f", 1, QgsRubberBand.IconType.ICON_CIRCLE)
        self._table = table("places", ["Street", "Homes"])
        self._table.setRootIsDecorated(True)
        self._table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self._table.itemSelectionChanged.connect(self._show_places)
        self._reason = text_box("reason")
        self._reason.setFixedHeight(_REASON_LINES * self.fontMetrics().lineSpacing())
        self._buttons = [
            button(
                text,
                partial(change_plan, "correct", CORRECTION=number),
                "Corrects the selection, and replans",
            )
            for number, text in enumerate(CORRECTIONS)
        ]
        self.setLayout(column(self._table, self._reason, row(*self._buttons[:2]), self._buttons[2]))

    def load(self, plan: StoredPlan | None) -> None:
        self._plan = plan
        self._table.clear()
        self._reason.setText(_HOW_TO_CORRECT)
        if plan is None:
            return
        for title, places in (
            ("Dead ends to survey", dead_end_places(plan)),
            ("Not served", unserved_places(plan)),
        ):
            group = Row(None, [(title, 0), (_homes(sum(place.households for place in places)), 0)])
            group.addChildren(
                [Row(place, [(place.street, 0), (_homes(place.households), 0)]) for place in places]
            )
            font = group.font(0)
            font.setBold(True)
            group.setFont(0, font)
            self._table.addTopLevelItem(group)
        group.setExpanded(True)

    def refresh(self) -> None:
        layer = self._iface.activeLayer()
        has_selection = bool(self._plan and has_streets(layer) and layer.selectedFeatureCount())
        for each in self._buttons:
            each.setEnabled(has_selection and self._runner.is_idle)

    def unload(self) -> None:
        self._points.unload()

    def hideEvent(self, event: Any) -> None:
        self._table.clearSelection()
        super().hideEvent(event)

    def _show_places(self) -> None:
        places = [item.subject for item in self._table.selectedItems() if item.subject]
        points = QgsGeometry.fromMultiPointXY(
            [QgsPointXY(*each[:2]) for place in places for each in place.points]
        )
        self._points.show(points)
        reasons = dict.fromkeys(escape(place.reason) for place in places)
        self._reason.setHtml("<br>".join(reasons) or _HOW_TO_CORRECT)
        if places:
            bounds = points.boundingBox()
            layer = self._select_streets(places)
            if layer is not None and layer.selectedFeatureCount():
                bounds.combineExtentWith(layer.boundingBoxOfSelected())
            if not points.isEmpty():
                zoom_to(self._iface.mapCanvas(), bounds)

    def _select_streets(self, places: list[Place]) -> Any:
        """Select the streets to correct, and return their layer. A selection lies in one layer."""
        layers = plan_layers(self._plan.folder, QgsProject.instance()) if self._plan else {}
        for each in layers.values():
            each.removeSelection()
        last = places[-1]
        layer = layers.get(last.layer)
        values = [value for place in places if place.layer == last.layer for value in place.values]
        if layer is not None and values and last.column in layer.fields().names():
            self._iface.setActiveLayer(layer)
            layer.selectByExpression(
                f'"{last.column}" IN ({", ".join(map(QgsExpression.quotedValue, values))})'
            )
        return layer


def _homes(households: float) -> str:
    return f"{households:,.0f}" if households >= 1 or not households else f"{households:.1f}"
