"""The panel sends the selected streets to a day or a truck, and shows the figures before and after."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDockWidget,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from .command import UserError
from .figures import figures_html
from .pins import read_pins
from .plan_group import plan_folder_for, show_plan
from .selection import HOW_TO_SELECT, has_streets
from .stored_plan import StoredPlan

_DAYS_PER_ROW = 5


class _Feedback(QgsProcessingFeedback):
    """This feedback keeps the warnings and errors. The algorithm calls it from another thread."""

    stage = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.stage.emit(text)

    def pushInfo(self, info: str) -> None:
        self.stage.emit(info)
        super().pushInfo(info)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning.partition("Warning: ")[2] or warning)
        super().pushWarning(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)
        super().reportError(error, fatalError)


class _Run(NamedTuple):
    """A run holds a task and the objects that it uses, which Python must not free before it ends."""

    task: Any
    context: Any
    feedback: _Feedback


class Panel(QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Send streets to a day or truck", iface.mainWindow())
        self.setObjectName("pcarp_panel")
        self._iface = iface
        self._plan: StoredPlan | None = None
        self._run: _Run | None = None
        self._days: list[Any] = []
        self._build()
        iface.currentLayerChanged.connect(self._refresh)
        iface.mapCanvas().selectionChanged.connect(self._refresh)
        iface.mapCanvas().layersChanged.connect(self._refresh)
        self.visibilityChanged.connect(self._refresh)

    def _build(self) -> None:
        self._title, self._selected = QLabel(), QLabel()
        for label in (self._title, self._selected):
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setWordWrap(True)
        self._day_grid = QGridLayout()
        self._truck = QSpinBox(objectName="truck", maximum=9999, specialValueText="No choice")
        self._seconds = QSpinBox(
            objectName="seconds", maximum=86400, specialValueText="As in the plan", suffix=" s"
        )
        self._edits = QgsFileWidget()
        self._send = _button("Send and replan", lambda: self._start("pcarp:send"))
        self._release = _button("Release and replan", lambda: self._start("pcarp:release"))
        self._back = _button("Go back to the plan before", self._go_back)
        self._cancel = _button("Cancel", self.cancel)
        self._bar = QProgressBar()
        self._figures = QTextBrowser(openLinks=False)
        self._figures.anchorClicked.connect(QDesktopServices.openUrl)

        form = QFormLayout()
        form.addRow("Plan", self._title)
        form.addRow(self._selected)
        form.addRow(self._day_grid)
        form.addRow("Truck", self._truck)
        form.addRow("Search time", self._seconds)
        form.addRow("Your edits file", self._edits)
        column = QVBoxLayout()
        column.addLayout(form)
        for widgets in (
            (self._send, self._release),
            (self._bar, self._cancel),
            (self._figures,),
            (self._back,),
        ):
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget)
            column.addLayout(row)
        self.setWidget(QWidget())
        self.widget().setLayout(column)

    def _refresh(self, *_: object) -> None:
        """Update the panel for the active layer, its selection, and the plan on the map."""
        if not self.isVisible():
            return
        layer = self._iface.activeLayer()
        folder = plan_folder_for(layer, QgsProject.instance())
        if self._run is None and (folder is None or self._plan is None or folder != self._plan.folder):
            self._load_plan(folder)
        count = layer.selectedFeatureCount() if has_streets(layer) else 0
        self._selected.setText(f"Selected in {layer.name()}: {count:,}. Send to:" if count else HOW_TO_SELECT)
        for button in (self._send, self._release):
            button.setEnabled(bool(count and self._plan and self._run is None))
        self._back.setEnabled(bool(self._plan and self._run is None and self._plan.before()))
        for widget in (self._bar, self._cancel):
            widget.setVisible(self._run is not None)

    def _load_plan(self, folder: Path | None, warnings: list[str] | None = None) -> None:
        """Show the days and figures of the plan in `folder`, with nothing chosen."""
        self._plan = None
        for box in self._days:
            box.setParent(None)
        self._days = []
        self._truck.setValue(0)
        self._title.setText("None. Make one, or open a plan.qgz.")
        self._edits.setFilePath("")
        self._figures.clear()
        if folder is None:
            return
        try:
            plan = StoredPlan(folder)
            user_edits = read_pins(plan.edits)[1]
        except UserError as error:
            self._show_message(str(error))
            return
        self._plan = plan
        self._title.setText(plan.title)
        self._edits.setFilePath(str(user_edits or ""))
        self._days = [QCheckBox(name) for name in plan.days.values()]
        for position, box in enumerate(self._days):
            self._day_grid.addWidget(box, *divmod(position, _DAYS_PER_ROW))
        self._figures.setHtml(figures_html(plan, warnings or plan.warnings))

    def _show_message(self, text: str) -> None:
        self._figures.setHtml(f"<p><b>{escape(text)}</b></p>")

    def _start(self, algorithm: str) -> None:
        parameters = {
            "INPUT": self._iface.activeLayer().id(),
            "PLAN": self._plan and str(self._plan.folder),
            "DAYS": ", ".join(box.text() for box in self._days if box.isChecked()),
            "VEHICLE": self._truck.value() or None,
            "SECONDS": self._seconds.value() or None,
            "EDITS": self._edits.filePath(),
        }
        context, feedback = QgsProcessingContext(), _Feedback()
        context.setProject(QgsProject.instance())
        registered = QgsApplication.processingRegistry().algorithmById(algorithm)
        task = QgsProcessingAlgRunnerTask(registered, parameters, context, feedback)
        if task.isCanceled():
            self._show_message(" ".join(feedback.errors))
            return
        self._run = _Run(task, context, feedback)
        self._bar.setValue(0)
        self._bar.setFormat("Starting")
        feedback.progressChanged.connect(self._show_progress)
        feedback.stage.connect(self._bar.setFormat)
        task.executed.connect(self._finish)
        QgsApplication.taskManager().addTask(task)
        self._refresh()

    def _show_progress(self, percent: float) -> None:
        self._bar.setValue(round(percent))

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        assert self._run is not None
        feedback = self._run.feedback
        if succeeded and results.get("OUTPUT"):
            self._show_plan(StoredPlan(Path(results["OUTPUT"])), feedback.warnings)
        else:
            self._show_message(
                "Cancelled. The plan is as it was." if feedback.isCanceled() else " ".join(feedback.errors)
            )
        self._run = None
        self._refresh()

    def _show_plan(self, plan: StoredPlan, warnings: list[str] | None = None) -> None:
        if has_streets(self._iface.activeLayer()):
            self._iface.activeLayer().removeSelection()
        show_plan(plan, QgsProject.instance())
        self._load_plan(plan.folder, warnings)

    def _go_back(self) -> None:
        before = self._plan and self._plan.before()
        if before and not (before.folder / "plan.gpkg").is_file():
            self._show_message(
                f'{before.folder} has no plan.gpkg. To write it again, run: pcarp export "{before.folder}"'
            )
        elif before:
            self._show_plan(before)
        self._refresh()

    def cancel(self) -> None:
        if self._run is not None:
            self._run.task.cancel()


def _button(text: str, on_click: Any) -> Any:
    button = QPushButton(text)
    button.clicked.connect(lambda: on_click())
    return button
