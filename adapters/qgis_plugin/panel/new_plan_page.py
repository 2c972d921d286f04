"""On this page, the user names a town or chooses layers, clicks the depot and the tip, and plans."""

from __future__ import annotations

import json
from html import escape
from pathlib import Path
from typing import Any, Callable
from urllib.parse import quote

import processing
from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsRasterLayer, QgsSettings, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget, QgsMapLayerComboBox, QgsRubberBand
from qgis.PyQt.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QWidget

from ..algorithm import NOMINATIM_POLICY
from ..figures import link
from ..plan_group import FAULTS, file_of, open_layer, use_projected_crs
from ..planner import plans_folder
from ..start_town import SCENARIO_FILE, STREETS_FILE
from .map_view import PointButton, zoom_to
from .runner import OnSuccess, Runner
from .translation_dialog import TranslationDialog
from .widgets import button, column, label, row

_TILES_SETTING, _TILES = "pcarp/tiles", "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_BACKGROUND = "OpenStreetMap"
_LAYER_FIELDS = {
    "BOUNDARY": ("Area", QgsMapLayerProxyModel.Filter.PolygonLayer),
    "ADDRESSES": ("Addresses", QgsMapLayerProxyModel.Filter.VectorLayer),
    "NETWORK": ("Street lines", QgsMapLayerProxyModel.Filter.LineLayer),
}


class NewPlanPage(QWidget):
    """`on_planned` gets the results of a plan, and `on_opened` the folder of one that the user opens."""

    def __init__(
        self, iface: Any, runner: Runner, on_planned: OnSuccess, on_opened: Callable[[Path], None]
    ) -> None:
        super().__init__()
        self._iface, self._runner, self._on_planned, self._on_opened = iface, runner, on_planned, on_opened
        self._folder: Path | None = None
        self._prepared_from: dict[str, Any] = {}
        self._place = QLineEdit(objectName="place", placeholderText="Town, country")
        self._place.returnPressed.connect(self._show_town)
        self._extract = QgsFileWidget(
            objectName="EXTRACT", filter="Extracts (*.pbf *.osm *.gz *.bz2 *.graphml)"
        )
        self._layers = {name: _layer_box(name, kinds) for name, (_, kinds) in _LAYER_FIELDS.items()}
        self._depot = PointButton(iface.mapCanvas(), "depot", QgsRubberBand.IconType.ICON_FULL_BOX)
        self._tip = PointButton(iface.mapCanvas(), "tip", QgsRubberBand.IconType.ICON_FULL_DIAMOND)
        self._depot.picked.connect(self._ask_for_points)
        self._tip.picked.connect(self._ask_for_points)
        self._show = button("Show", self._show_town, "Reads the town's streets, and shows them")
        self._plan = button("Plan", self._plan_town)
        self._more = button("More settings…", self._open_dialog, "Trucks, shifts and today's rounds")
        self._demo = button("Plan the demo", lambda: runner.run("demo", {}, on_planned))
        self._where = label()
        self._lay_out()

    def _lay_out(self) -> None:
        own_data = QgsCollapsibleGroupBoxBasic("Your own data")
        own_data.setLayout(QFormLayout())
        for name, (text, _) in _LAYER_FIELDS.items():
            own_data.layout().addRow(text, self._layers[name])
        own_data.layout().addRow("OSM extract", self._extract)
        form = QFormLayout()
        form.addRow("Town", row(self._place, self._show))
        policy = f'<a href="{NOMINATIM_POLICY}">usage policy</a>'
        form.addRow(
            label(f"<small>With no extract or street lines, it is downloaded. Read the {policy}.</small>")
        )
        form.addRow(own_data)
        form.addRow("Depot", self._depot)
        form.addRow("Tip", self._tip)
        background = button("Background map", _add_background, "Adds map tiles from OpenStreetMap's servers")
        others = row(self._demo, button("Open a plan…", self._open_plan), background)
        self.setLayout(column(form, row(self._plan, self._more), self._where, None, others))

    def refresh(self) -> None:
        for each in (self._show, self._plan, self._demo):
            each.setEnabled(self._runner.is_idle)
        if self._folder is None:
            self._where.setText(f"Each town gets a folder in {escape(str(plans_folder()))}.")
        else:
            scenario = link(self._folder / SCENARIO_FILE, SCENARIO_FILE)
            self._where.setText(f"Plans go to {link(self._folder)}. All settings are in its {scenario}.")

    def reset(self) -> None:
        """Forget the town and its points."""
        self._folder, self._prepared_from = None, {}
        for point in (self._depot, self._tip):
            point.set_point(None)

    def unload(self) -> None:
        for point in (self._depot, self._tip):
            point.unload()

    def _town(self) -> dict[str, Any]:
        """Return the fields that say which town to plan, as parameters of an algorithm."""
        layers = {name: box.currentLayer() for name, box in self._layers.items()}
        fields = {"PLACE": self._place.text().strip(), "EXTRACT": self._extract.filePath()}
        fields.update({name: layer.id() for name, layer in layers.items() if layer is not None})
        return {name: value for name, value in fields.items() if value}

    def _points(self) -> dict[str, Any]:
        return {"DEPOT": self._depot.parameter, "TIP": self._tip.parameter}

    def _scenario(self) -> dict[str, Any] | None:
        """Return the parameters that plan the town in the fields, or None if it has not been shown yet."""
        if self._folder is None or not self._folder.exists() or self._prepared_from != self._town():
            return None
        return {"SCENARIO": str(self._folder / SCENARIO_FILE), **self._points()}

    def _show_town(self, then: Callable[[], None] | None = None) -> None:
        """Give the town a folder and show its streets. Own street lines first need their translation."""
        town = self._town()
        if not town.keys() - {"ADDRESSES"}:
            self._runner.complain("Type the name of a town, or choose an area, street lines or an extract.")
            return
        if self._scenario() is not None:
            self._ask_for_points()
            return
        if self._prepared_from.get("PLACE", town.get("PLACE")) != town.get("PLACE"):
            self.reset()

        def start(settings: str = "") -> None:
            self._runner.run("init", {**town, **self._points(), "SETTINGS": settings}, started)

        def proposed(results: dict[str, Any], _: list[str]) -> None:
            dialog = TranslationDialog(json.loads(results["PROPOSAL"]), self)
            if dialog.exec():
                start(dialog.settings())

        def started(results: dict[str, Any], _: list[str]) -> None:
            self._folder, self._prepared_from = Path(results["OUTPUT"]), town
            self._load_streets(self._folder)
            (then or self._ask_for_points)()

        if "NETWORK" in town:
            self._runner.run("propose", {"NETWORK": town["NETWORK"]}, proposed)
        else:
            start()

    def _load_streets(self, folder: Path) -> None:
        project = QgsProject.instance()
        streets = QgsVectorLayer(f"{folder / STREETS_FILE}|layername=streets", "Streets to edit", "ogr")
        faults = [open_layer(folder, "faults")] if (folder / FAULTS).exists() else []
        for layer in (streets, *faults):
            project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False)).setExpanded(False)
        use_projected_crs(project, streets)
        zoom_to(self._iface.mapCanvas(), streets.extent())

    def _ask_for_points(self) -> None:
        if self._depot.parameter is None:
            self._depot.listen()
            self._runner.say("Click the <b>depot</b> on the map.")
        elif self._tip.parameter is None:
            self._tip.listen()
            self._runner.say("Click the <b>tip</b> on the map. With none, trucks unload at the depot.")
        else:
            self._runner.say("Press <b>Plan</b>.")

    def _plan_town(self) -> None:
        for point in (self._depot, self._tip):
            point.listen(False)
        parameters = self._scenario()
        if parameters is None:
            self._show_town(then=self._plan_town)
        else:
            self._runner.run("plan", parameters, self._planned)

    def _planned(self, results: dict[str, Any], warnings: list[str]) -> None:
        for point in (self._depot, self._tip):
            point.hide_marker()
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            if node.layer() and file_of(node.layer())[0].parent == Path(results["OUTPUT"]).parent:
                node.setItemVisibilityChecked(False)
        self._on_planned(results, warnings)

    def _open_dialog(self) -> None:
        processing.execAlgorithmDialog("pcarp:plan", self._scenario() or {**self._town(), **self._points()})

    def _open_plan(self) -> None:
        path = QFileDialog.getOpenFileName(self, "Open a plan", str(plans_folder()), "Plans (plan.json)")[0]
        if path:
            self._on_opened(Path(path).parent)


def _layer_box(name: str, kinds: Any) -> Any:
    box = QgsMapLayerComboBox(objectName=name, allowEmptyLayer=True)
    box.setFilters(kinds)
    box.setLayer(None)
    return box


def _add_background() -> None:
    """Add map tiles below all other layers, so that a tip outside the town can be found."""
    project = QgsProject.instance()
    if not project.mapLayersByName(_BACKGROUND):
        address = quote(QgsSettings().value(_TILES_SETTING, _TILES), safe=":/")
        layer = QgsRasterLayer(f"type=xyz&zmax=19&url={address}", _BACKGROUND, "wms")
        layer.renderer().setOpacity(0.5)
        project.layerTreeRoot().addLayer(project.addMapLayer(layer, False))
