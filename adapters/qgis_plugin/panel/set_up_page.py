"""Until there is a planner to run, the panel only offers to set one up."""

from __future__ import annotations

from html import escape

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..planner import COMMAND_SETTING, installation
from ..set_up import what_it_does
from .runner import Runner
from .widgets import button, column, label


class SetUpPage(QWidget):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner, self._text = runner, label()
        self._buttons = (
            button("Set up", self._set_up),
            button("Use my own pcarp command…", self._choose_command),
        )
        self.setLayout(column(self._text, *self._buttons, None))

    def refresh(self) -> None:
        configured = ProcessingConfig.getSetting(COMMAND_SETTING)
        if configured:
            reason = f"Your pcarp command, {escape(configured)}, is not a program."
        elif installation().is_outdated:
            reason = "The plugin or QGIS was upgraded, so the planner must be set up again."
        else:
            reason = "The planner must be set up, once."
        self._text.setText("".join(f"<p>{text}</p>" for text in [f"<b>{reason}</b>", *what_it_does()]))
        for each in self._buttons:
            each.setEnabled(self._runner.is_idle)

    def _set_up(self) -> None:
        self._runner.run("setup", {}, self._use_installation)

    def _use_installation(self, *_: object) -> None:
        ProcessingConfig.setSettingValue(COMMAND_SETTING, "")
        self._runner.say("The planner is ready.")

    def _choose_command(self) -> None:
        path = QFileDialog.getOpenFileName(self, "Choose the pcarp command")[0]
        if path:
            ProcessingConfig.setSettingValue(COMMAND_SETTING, path)
            self._runner.changed.emit()
