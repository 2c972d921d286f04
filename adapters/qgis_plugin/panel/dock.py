"""The dock holds the panel's pages, and keeps them on the plan that the map shows."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, Iterable, Sequence

from processing.core.ProcessingConfig import settingsWatcher
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QDockWidget, QFrame, QScrollArea, QStackedWidget, QTabWidget, QWidget

from ..command import UserError
from ..figures import outcome_html
from ..plan_group import plan_folder_for, plan_layers, show_plan
from ..planner import pcarp_command
from ..selection import has_streets
from ..stored_plan import RECORD, StoredPlan
from .map_view import zoom_to
from .new_plan_page import NewPlanPage
from .results_page import ResultsPage
from .rounds_page import RoundsPage
from .runner import Runner
from .set_up_page import SetUpPage
from .unserved_page import UnservedPage
from .widgets import column

_TITLE = "Waste collection"
_WIDTH_IN_LETTERS = 58


class Panel(QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(_TITLE, iface.mainWindow(), objectName="pcarp_panel")
        self._iface, self._runner = iface, Runner()
        self._folder: Path | None = None
        self._loaded: object = None
        self._is_showing = False
        self._previous: dict[Path, Path] = {}
        self._set_up = SetUpPage(self._runner)
        self._new_plan = NewPlanPage(iface, self._runner, self._show_first_plan, self._open_plan)
        self._rounds = RoundsPage(iface, self._runner, self._change_plan)
        self._unserved = UnservedPage(iface, self._runner, self._change_plan)
        self._results = ResultsPage(self._runner, self._open_plan)
        self._tabs, self._stack = QTabWidget(), QStackedWidget()
        pages: Sequence[Any] = (self._new_plan, self._rounds, self._unserved, self._results)
        for page, title in zip(pages, ("New plan", "Rounds", "Not served", "Results")):
            page.layout().setContentsMargins(4, 6, 4, 4)
            self._tabs.addTab(_scrolling(page), title)
        self._stack.addWidget(_scrolling(self._set_up))
        self._stack.addWidget(self._tabs)
        self.setWidget(QWidget(minimumWidth=_WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth()))
        self.widget().setLayout(column(self._stack, self._runner))
        self.widget().layout().setContentsMargins(2, 2, 2, 2)
        self.widget().layout().setStretch(0, 1)
        self._load(None)
        project = QgsProject.instance()
        self._connections = [
            (iface.currentLayerChanged, self._refresh),
            (iface.mapCanvas().layersChanged, self._refresh),
            (settingsWatcher.settingsChanged, self._refresh),
            (self.visibilityChanged, self._refresh),
            (self._tabs.currentChanged, self._refresh),
            (self._runner.changed, self._refresh),
            (project.layersAdded, self._watch_selections),
            (project.cleared, self._new_plan.reset),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._watch_selections(project.mapLayers().values())

    def unload(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self.hide()
        for part in (self._runner, self._new_plan, self._rounds, self._unserved):
            part.unload()

    def _watch_selections(self, layers: Iterable[Any]) -> None:
        # The map reports a selection only if it draws the layer.
        for layer in filter(has_streets, layers):
            layer.selectionChanged.connect(self._refresh)

    def _refresh(self, *_: object) -> None:
        """Update the page that shows, for the active layer, its selection, and the plan on the map."""
        if self._is_showing or not self.isVisible():
            return
        try:
            pcarp_command()
        except UserError:
            self._stack.setCurrentIndex(0)
            self._set_up.refresh()
            return
        self._stack.setCurrentWidget(self._tabs)
        folder = plan_folder_for(self._iface.activeLayer(), QgsProject.instance())
        if _version(folder) != self._loaded and self._runner.is_idle:
            had_none = self._folder is None
            self._load(folder)
            if had_none and self._tabs.isTabEnabled(1):
                self._tabs.setCurrentIndex(1)
        self._tabs.currentWidget().widget().refresh()

    def _load(self, folder: Path | None, warnings: Sequence[str] = ()) -> None:
        """Put the plan in `folder` on every page. With none that can be read, only a new plan is offered."""
        self._folder, self._loaded = folder, _version(folder)
        try:
            self._fill_pages(StoredPlan(folder) if folder else None, warnings)
        except UserError as error:
            self._fill_pages(None, ())
            self._runner.complain(str(error))

    def _fill_pages(self, plan: StoredPlan | None, warnings: Sequence[str]) -> None:
        self._rounds.load(plan)
        self._unserved.load(plan)
        self._results.load(plan, warnings, self._previous.get(plan.folder) if plan else None)
        self.setWindowTitle(f"{_TITLE}: {plan.title}" if plan else _TITLE)
        self.toggleViewAction().setText(_TITLE)
        for index in range(1, self._tabs.count()):
            self._tabs.setTabEnabled(index, plan is not None)

    def _change_plan(self, algorithm: str, **parameters: Any) -> None:
        """Run an algorithm that makes a new plan from the one on the map, and from the selection."""
        old, layer = self._folder, self._iface.activeLayer()
        if old is None:
            return

        def changed(results: dict[str, Any], warnings: list[str]) -> None:
            plan = StoredPlan(Path(results["OUTPUT"]))
            self._previous[plan.folder] = old
            self._show(plan, warnings)
            self._runner.say(outcome_html(plan, warnings))

        shared = {"PLAN": str(old), "INPUT": layer and layer.id(), **self._results.replan_parameters()}
        self._runner.run(algorithm, {**shared, **parameters}, changed)

    def _show_first_plan(self, results: dict[str, Any], warnings: list[str]) -> None:
        plan = StoredPlan(Path(results["OUTPUT"]))
        self._show(plan, warnings)
        self._zoom_to_plan(plan)
        self._runner.say(outcome_html(plan, warnings))

    def _open_plan(self, folder: Path) -> None:
        try:
            plan = StoredPlan(folder)
            if not (folder / "plan.gpkg").is_file():
                raise UserError(f'{folder} has no plan.gpkg. To write it again, run: pcarp export "{folder}"')
        except UserError as error:
            self._runner.complain(str(error))
            return
        is_new_here = not plan_layers(plan.folder, QgsProject.instance())
        self._runner.say(f"The map shows {escape(plan.title)}.")
        self._show(plan, ())
        if is_new_here:
            self._zoom_to_plan(plan)

    def _show(self, plan: StoredPlan, warnings: Sequence[str]) -> None:
        if has_streets(self._iface.activeLayer()):
            self._iface.activeLayer().removeSelection()
        # Each layer that is added would otherwise have the pages read another plan.
        self._is_showing = True
        try:
            show_plan(plan, QgsProject.instance())
        finally:
            self._is_showing = False
        self._load(plan.folder, warnings)
        if self._tabs.currentIndex() == 0:
            self._tabs.setCurrentIndex(1)
        self._refresh()

    def _zoom_to_plan(self, plan: StoredPlan) -> None:
        zoom_to(self._iface.mapCanvas(), plan_layers(plan.folder, QgsProject.instance())["streets"].extent())


def _version(folder: Path | None) -> object:
    """Return a value that tells one plan from another, also from a later one in the same folder."""
    return folder and (folder, (folder / RECORD).stat().st_mtime_ns)


def _scrolling(page: Any) -> Any:
    """Return a page in a frame that scrolls if the screen is too small for it."""
    area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
    area.setWidget(page)
    return area
