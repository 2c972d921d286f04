"""The plugin adds its algorithms to the Processing Toolbox, and a button for its panel."""

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider, QgsSettings
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from .hand_out import NameRounds, PublishPlan
from .plan_algorithms import ComparePlans, EvaluateRounds, PlanCollection, PlanDemo
from .planner import COMMAND_SETTING, PLANS_SETTING
from .prepare_streets import PrepareStreets
from .replan import CorrectStreets, ReleaseStreets, SendStreets
from .set_up import SetUp
from .start_town import ProposeTranslation, StartTown

_ALGORITHMS = (
    *(SetUp, PlanDemo, StartTown, ProposeTranslation, PrepareStreets, PlanCollection, EvaluateRounds),
    *(ComparePlans, SendStreets, ReleaseStreets, CorrectStreets, NameRounds, PublishPlan),
)
_SETTINGS = {
    COMMAND_SETTING: ("Path of your own pcarp command", Setting.FILE),
    PLANS_SETTING: ("Folder for plans", Setting.FOLDER),
}
_WAS_SHOWN = "pcarp/panel_was_shown"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "pcarp"

    def name(self) -> str:
        return "Waste collection"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        for name, (label, kind) in _SETTINGS.items():
            ProcessingConfig.addSetting(Setting(self.name(), name, label, "", valuetype=kind))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        for name in _SETTINGS:
            ProcessingConfig.removeSetting(name)

    def loadAlgorithms(self) -> None:
        for algorithm_class in _ALGORITHMS:
            self.addAlgorithm(algorithm_class())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface, self._provider = iface, Provider()
        self._panel: Any = None

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .panel.dock import Panel  # qgis_process has no windows.

        self.initProcessing()
        self._panel = Panel(self._iface)
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel)
        settings = QgsSettings()
        self._panel.setVisible(not settings.contains(_WAS_SHOWN))
        settings.setValue(_WAS_SHOWN, True)
        action = self._panel.toggleViewAction()
        action.setIcon(self._provider.icon())
        self._iface.addToolBarIcon(action)
        self._iface.addPluginToMenu(self._provider.name(), action)

    def unload(self) -> None:
        if self._panel is not None:
            self._panel.unload()
            self._iface.removeToolBarIcon(self._panel.toggleViewAction())
            self._iface.removePluginMenu(self._provider.name(), self._panel.toggleViewAction())
            self._iface.removeDockWidget(self._panel)
            self._panel.deleteLater()
        QgsApplication.processingRegistry().removeProvider(self._provider)
