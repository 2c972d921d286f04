"""On this page, the planner balances the rounds: selects streets, sees the effect, and sends them."""

from __future__ import annotations

from contextlib import suppress
from html import escape
from typing import Any, Callable

from qgis.core import QgsFeatureRequest, QgsProject
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel, QSpinBox, QStyledItemDelegate, QWidget

from ..balancing.preview import preview_html, round_title
from ..balancing.rounds import Round
from ..balancing.transfer import Balancer
from ..command import UserError
from ..plan_group import identify_plan_layer, plan_layers
from ..selection import has_streets, selected_streets
from ..stored_plan import StoredPlan
from ..user_edits import cell_value
from .map_view import Overlay, lines_geometry, zoom_to
from .names_dialog import NamesDialog
from .runner import Runner
from .widgets import Row, button, column, row, table, text_box

_HEADERS = {
    "Round": "The day and the truck. Click to show the round, and to send the selected streets there",
    "Hours": "From the depot and back",
    "Shift": "The share of the shift that the round takes",
    "Tonnes": "Of all its trips",
    "Load": "How full the truck is on its heaviest trip, and its number of trips",
    "Homes": "The households that it collects from",
}
_FULL, _TOO_FULL = QColor(0, 135, 108, 70), QColor(215, 48, 39, 110)
_SHARE = Qt.ItemDataRole.UserRole
_PREVIEW_LINES = 7
_HOW_TO_BALANCE = "Select streets on the map. Then click the round that should take them, to see the effect."


class RoundsPage(QWidget):
    """`change_plan` runs an algorithm that makes a new plan from the one on the map."""

    def __init__(self, iface: Any, runner: Runner, change_plan: Callable[..., None]) -> None:
        super().__init__()
        self._iface, self._runner, self._change_plan = iface, runner, change_plan
        self._plan: StoredPlan | None = None
        self._balancer: Balancer | None = None
        self._tasks: set[str] = set()
        self._collecting = Overlay(iface.mapCanvas(), "#17212b", 3)
        self._driving = Overlay(iface.mapCanvas(), "#8817212b", 1)
        self._table = table("rounds", list(_HEADERS))
        for position, tip in enumerate(_HEADERS.values()):
            self._table.headerItem().setToolTip(position, tip)
        self._table.setSortingEnabled(True)
        self._table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self._table.header().setSortIndicatorShown(False)  # It would widen every column.
        self._table.setItemDelegate(_BarDelegate(self._table))
        self._table.itemClicked.connect(self._show_round)
        self._table.currentItemChanged.connect(self._outline)
        self._table.itemDoubleClicked.connect(self._name_rounds)
        self._preview = text_box("preview")
        self._preview.setFixedHeight(_PREVIEW_LINES * self.fontMetrics().lineSpacing())
        self._days = QgsCheckableComboBox(objectName="days", defaultText="The same days")
        self._truck = QSpinBox(
            objectName="truck", maximum=9999, specialValueText="Any truck", prefix="Truck "
        )
        self._days.checkedItemsChanged.connect(self._show_preview)
        self._truck.valueChanged.connect(self._show_preview)
        self._send = button("Send and replan", self._send_streets)
        self._release = button("Release and replan", lambda: change_plan("release"), "Removes their pins")
        self._name = button("Name the rounds…", self._name_rounds)
        select = button("Select streets", self._start_selecting, "Drag on the map. Hold Shift to add more")
        destination = row(QLabel("Send to"), self._days, self._truck)
        destination.setStretch(1, 1)
        self.setLayout(
            column(
                self._table,
                row(select, self._name),
                self._preview,
                destination,
                row(self._send, self._release),
            )
        )

    def load(self, plan: StoredPlan | None) -> None:
        """List the rounds of a plan, with no destination chosen."""
        self._plan, self._balancer, self._tasks = None, None, set()
        self._table.clear()
        self._outline(None)
        self._days.clear()
        self._truck.setValue(0)
        if plan is not None:
            self._plan, self._balancer = plan, Balancer(plan)
            self._days.addItems(list(plan.days.values()))
            self._choose_days([])
            self._table.addTopLevelItems([_round_row(each) for each in self._balancer.rounds.values()])

    def refresh(self) -> None:
        """Show the figures of the streets that are selected now."""
        layer = self._iface.activeLayer()
        has_selection = bool(self._plan and has_streets(layer) and layer.selectedFeatureCount())
        self._tasks = set()
        if has_selection:
            with suppress(UserError):  # The selection may have only legs that drive.
                self._tasks = self._selected_tasks(layer)
        for each in (self._send, self._release):
            each.setEnabled(has_selection and self._runner.is_idle)
        self._name.setEnabled(self._runner.is_idle)
        self._show_preview()

    def unload(self) -> None:
        self._collecting.unload()
        self._driving.unload()

    def hideEvent(self, event: Any) -> None:
        self._table.setCurrentItem(None)
        super().hideEvent(event)

    def _selected_tasks(self, layer: Any) -> set[str]:
        if self._plan is None or self._balancer is None:
            return set()
        if identify_plan_layer(layer) not in ((self._plan.folder, "streets"), (self._plan.folder, "routes")):
            return self._balancer.tasks_on_streets(
                selected_streets(layer, QgsProject.instance().transformContext())
            )
        # The plan's own layers number their segments, which is far quicker to read than their lines.
        names = [name for name in ("segment", "stream", "action") if name in layer.fields().names()]
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        features = layer.getSelectedFeatures(request.setSubsetOfAttributes(names, layer.fields()))
        rows: Any = ({name: cell_value(feature[name]) for name in names} for feature in features)
        return self._balancer.tasks_on_segments(
            (cells.get("stream"), cells["segment"]) for cells in rows if cells.get("action") != "drive"
        )

    def _chosen_days(self) -> list[int]:
        days = self._plan.days if self._plan else {}
        return [day for day, name in days.items() if name in self._days.checkedItems()]

    def _choose_days(self, names: list[str]) -> None:
        self._days.deselectAllOptions()
        self._days.setCheckedItems(names)

    def _show_preview(self) -> None:
        if self._balancer is None or not self._tasks:
            has_selection = self._send.isEnabled()
            self._preview.setText(
                "Nothing is collected on these streets." if has_selection else _HOW_TO_BALANCE
            )
            return
        days, vehicle = self._chosen_days(), self._truck.value() or None
        effects = self._balancer.effects(self._tasks, days, vehicle) if days or vehicle else None
        self._preview.setHtml(preview_html(self._balancer.workload(self._tasks), len(days), effects))

    def _outline(self, item: Row | None, *_: object) -> None:
        """Draw the round of a row on the map."""
        legs = item.subject.legs if item else []
        self._collecting.show(lines_geometry([leg.line for leg in legs if leg.task]))
        self._driving.show(lines_geometry([leg.line for leg in legs if not leg.task]))

    def _show_round(self, item: Row) -> None:
        """Zoom to a round and to the selection, and make the round the destination."""
        if self._plan is None or self._balancer is None:
            return
        round_ = item.subject
        bounds = lines_geometry([leg.line for leg in round_.legs if leg.task]).boundingBox()
        layer = self._iface.activeLayer()
        if self._tasks and layer.crs().isGeographic():
            bounds.combineExtentWith(layer.boundingBoxOfSelected())
        zoom_to(self._iface.mapCanvas(), bounds)
        collections = max(self._balancer.workload(self._tasks).collections, default=1)
        self._choose_days([self._plan.days[day] for day in self._balancer.days_like(round_, collections)])
        self._truck.setValue(round_.vehicle)

    def _start_selecting(self) -> None:
        layers = plan_layers(self._plan.folder, QgsProject.instance()) if self._plan else {}
        drawn = [
            layers[name]
            for name in ("streets", "routes")
            if layers.get(name) in self._iface.mapCanvas().layers()
        ]
        if drawn:
            self._iface.setActiveLayer(drawn[0])
        self._iface.actionSelectRectangle().trigger()

    def _send_streets(self) -> None:
        self._change_plan(
            "send", DAYS=", ".join(self._days.checkedItems()), VEHICLE=self._truck.value() or None
        )

    def _name_rounds(self, *_: object) -> None:
        if self._balancer is None or not self._runner.is_idle:
            return
        current = self._table.currentItem()
        dialog = NamesDialog(list(self._balancer.rounds.values()), current and current.subject, self)
        if dialog.exec() and dialog.changed_names():
            self._change_plan("name", NAMES=dialog.changed_names())


def _round_row(round_: Round) -> Row:
    totals = round_.totals
    shift, load = totals.hours / round_.shift_hours, round_.heaviest_load_kg / round_.capacity_kg
    trips = f"{totals.trips}\N{MULTIPLICATION SIGN}" if totals.trips > 1 else ""
    cells = [
        (round_title(round_), round_.key),
        (f"{totals.hours:.1f}", totals.hours),
        (f"{shift:.0%}", shift),
        (f"{totals.tonnes:.1f}", totals.tonnes),
        (f"{trips}{load:.0%}", (totals.trips, load)),
        (f"{totals.households:,.0f}", totals.households),
    ]
    item = Row(round_, cells)
    item.setToolTip(0, f"<p>{escape(round_title(round_))}</p>")
    for header, share in (("Shift", shift), ("Load", load)):
        item.setData(list(_HEADERS).index(header), _SHARE, share)
    return item


class _BarDelegate(QStyledItemDelegate):
    """A cell with a share is filled to that share of its width, in red if that is over the limit."""

    def paint(self, painter: Any, option: Any, index: Any) -> None:
        share = index.data(_SHARE)
        if share:
            bar = option.rect.adjusted(2, 2, 0, -2)
            bar.setWidth(round(bar.width() * min(share, 1)))
            painter.fillRect(bar, _TOO_FULL if round(share, 2) > 1 else _FULL)
        super().paint(painter, option, index)
