"""The runner, at the foot of the panel, runs one algorithm at a time and says how it went."""

from __future__ import annotations

from html import escape
from typing import Any, Callable, Dict, List, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QWidget

from .widgets import button, column, label, row, text_box

OnSuccess = Callable[[Dict[str, Any], List[str]], None]
"""This function gets an algorithm's results, and its warnings."""
_MESSAGE_LINES = 7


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
    on_success: OnSuccess


class Runner(QWidget):
    changed = pyqtSignal()
    """An algorithm has started or ended."""

    def __init__(self) -> None:
        super().__init__()
        self._run: _Run | None = None
        self._stage, self._bar, self._message = label(), QProgressBar(), text_box("message")
        self._progress = QWidget()
        self._progress.setLayout(column(self._stage, row(self._bar, button("Cancel", self.cancel))))
        self.setLayout(column(self._progress, self._message))
        for layout in (self.layout(), self._progress.layout()):
            layout.setContentsMargins(0, 0, 0, 0)
        self._message.document().documentLayout().documentSizeChanged.connect(self._fit_message)
        self._progress.hide()
        self.say("")

    @property
    def is_idle(self) -> bool:
        return self._run is None

    def run(self, algorithm: str, parameters: dict[str, Any], on_success: OnSuccess) -> None:
        """Start one of the plugin's algorithms in the background."""
        if self._run is not None:
            return
        context, feedback = QgsProcessingContext(), _Feedback()
        context.setProject(QgsProject.instance())
        registered = QgsApplication.processingRegistry().algorithmById(f"pcarp:{algorithm}")
        task = QgsProcessingAlgRunnerTask(registered, parameters, context, feedback)
        if task.isCanceled():
            self.complain("\n".join(feedback.errors))
            return
        self._run = _Run(task, context, feedback, on_success)
        self.say("")
        self._show_stage("Starting")
        self._bar.setRange(0, 0)
        self._progress.show()
        feedback.progressChanged.connect(self._show_progress)
        feedback.stage.connect(self._show_stage)
        task.executed.connect(self._finish)
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def cancel(self) -> None:
        if self._run is not None:
            self._run.task.cancel()

    def unload(self) -> None:
        """Cancel a running algorithm and wait for it, since it uses objects of the plugin."""
        run, self._run = self._run, None
        if run is not None:
            run.task.cancel()
            run.task.waitForFinished()

    def say(self, html: str) -> None:
        self._message.setHtml(html)
        self._message.setVisible(bool(html))

    def complain(self, text: str) -> None:
        first, *details = escape(text).splitlines() or [""]
        self.say("<br>".join([f"<b>{first}</b>", *details]))

    def _fit_message(self, size: Any) -> None:
        most = _MESSAGE_LINES * self.fontMetrics().lineSpacing()
        self._message.setFixedHeight(min(round(size.height()), most) + 2 * self._message.frameWidth())

    def _show_stage(self, text: str) -> None:
        self._stage.setText(escape(text[:100]))

    def _show_progress(self, percent: float) -> None:
        self._bar.setRange(0, 100)
        self._bar.setValue(round(percent))

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        run, self._run = self._run, None
        if run is None:
            return
        self._progress.hide()
        if succeeded and results:
            run.on_success(results, run.feedback.warnings)
        elif run.feedback.isCanceled():
            self.say("Cancelled.")
        else:
            self.complain("\n".join(run.feedback.errors))
        self.changed.emit()
