"""The plugin adds its algorithms to the Processing Toolbox, and a button for its panel."""

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from .algorithm import COMMAND_SETTING
from .plan_algorithms import ComparePlans, EvaluateRounds, PlanCollection
from .prepare_streets import PrepareStreets
from .replan import ReleaseStreets, SendStreets


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "pcarp"

    def name(self) -> str:
        return "Waste collection"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), COMMAND_SETTING, "Path of the pcarp command", "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(COMMAND_SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm_class in (
            PlanCollection,
            PrepareStreets,
            EvaluateRounds,
            ComparePlans,
            SendStreets,
            ReleaseStreets,
        ):
            self.addAlgorithm(algorithm_class())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface, self._provider = iface, Provider()
        self._panel: Any = None

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .panel import Panel  # qgis_process has no windows.

        self.initProcessing()
        self._panel = Panel(self._iface)
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel)
        self._panel.hide()
        action = self._panel.toggleViewAction()
        action.setIcon(self._provider.icon())
        self._iface.addToolBarIcon(action)
        self._iface.addPluginToMenu(self._provider.name(), action)

    def unload(self) -> None:
        if self._panel is not None:
            self._panel.cancel()
            self._iface.removeToolBarIcon(self._panel.toggleViewAction())
            self._iface.removePluginMenu(self._provider.name(), self._panel.toggleViewAction())
            self._iface.removeDockWidget(self._panel)
            self._panel.deleteLater()
        QgsApplication.processingRegistry().removeProvider(self._provider)
