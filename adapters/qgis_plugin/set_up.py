"""The algorithm "Set up the planner" runs the installer, for the panel, for scripts and for qgis_process."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsApplication, QgsProcessingOutputFile
from qgis.PyQt.QtCore import QLockFile

from .algorithm import PcarpAlgorithm
from .command import UserError
from .installer import Installer, is_suitable
from .planner import installation, variables_with_proxy


def what_it_does() -> list[str]:
    """Return the paragraphs, as HTML, that tell the user what the set-up downloads, and where it goes."""
    python = "uv and another Python"
    if is_suitable(installation().python):
        python = f"If the Python of QGIS cannot run them, it also downloads {python}."
    else:
        python = f"The Python of QGIS cannot run them, so it also downloads {python}."
    return [
        "The set-up downloads the planner's libraries from the Python Package Index: about 220 MB. "
        f"{python} It uses the proxy that is set in QGIS.",
        f"They take about 1 GB, in this folder:<br><b>{escape(str(installation().home))}</b>",
        "It then compiles the solver into your cache folder. All this takes a few minutes, and you can keep "
        "working. No package of QGIS is changed.",
    ]


class SetUp(PcarpAlgorithm):
    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return "Set up the planner"

    def shortHelpString(self) -> str:
        return "\n".join(what_it_does())

    def initAlgorithm(self, config: object = None) -> None:
        self.addOutput(QgsProcessingOutputFile("COMMAND", "The pcarp command"))

    def read_project(self, parameters: dict[str, Any], context: Any) -> None:
        self._variables = variables_with_proxy()

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        lock = QLockFile(QgsApplication.qgisSettingsDirPath() + "pcarp-setup.lock")
        lock.setStaleLockTime(0)  # The lock of a process that has ended is still removed.
        if not lock.tryLock(0):
            raise UserError("The set-up is running already, perhaps in another QGIS. Wait until it ends.")
        try:
            installer = Installer(installation(), self._variables, QgsApplication.prefixPath(), feedback)
            return {"COMMAND": str(installation().command)} if installer.install() else {}
        finally:
            lock.unlock()
