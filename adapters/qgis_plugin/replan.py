"""These algorithms pin, release or correct the selected streets, and plan again from their plan."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterEnum,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from .algorithm import is_set
from .command import UserError
from .fields import SECONDS, File, Number
from .pins import SENT, Pin, add_pins, read_pins, remove_pins, write_pins
from .plan_group import file_of, plan_folder_for
from .plan_outputs import PlanWriter, require_no_plan
from .planner import run_pcarp
from .scenario import set_options
from .selection import HOW_TO_SELECT, has_streets, pin_warnings, selected_streets
from .stored_plan import RECORD, StoredPlan, inputs_folder, removed_unless_planned
from .user_edits import edited_cells, open_table, read_edited_rows

_PLAN = File("PLAN", "", "Plan; by default that on the map", advanced=True)
_EDITS = File(
    "EDITS",
    "",
    "Your edits; by default the plan's",
    advanced=True,
    file_filter="Edited streets (*.gpkg *.xlsx *.ods *.csv *.geojson *.shp)",
)
_COPIES = ("streets.gpkg", "streets.xlsx")
"""`pcarp init` writes the streets layer twice."""
CORRECTIONS = {
    "Confirm a turning place": {"dead_end": "turn"},
    "Open to trucks": {"action": "open"},
    "Remove the correction": {},
}
_HELP = (
    "Select in a plan's streets or routes, or in the streets to edit. The rounds change as little as "
    "possible. Other pins and your edits file still apply, and that file is not changed. The old plan stays, "
    "and the new one goes into a folder beside it."
)


class _Replan(PlanWriter):
    CHANGES_CORRECTIONS = False
    """An algorithm changes either the corrections or the other pins, and keeps the rest."""

    def add_destination(self) -> None:
        """Add the fields that say where the streets go."""

    def new_pins(self, pins: list[Pin], parameters: dict[str, Any], context: Any) -> list[Pin]:
        raise NotImplementedError

    def initAlgorithm(self, config: object = None) -> None:
        lines = [QgsProcessing.SourceType.TypeVectorLine]
        self.add(QgsProcessingParameterVectorLayer("INPUT", "Layer in which streets are selected", lines))
        self.add_destination()
        for field in (_PLAN, _EDITS, SECONDS):
            self.add(field.parameter(), field.advanced)
        self.add_other_keys()
        self.add_output_folder("New plan folder")
        self.add_plan_outputs()

    def read_project(self, parameters: dict[str, Any], context: Any) -> None:
        layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
        if layer is None:
            raise UserError(f"No layer is chosen. {HOW_TO_SELECT}")
        self._streets = selected_streets(layer, context.transformContext())
        folder = self.path(parameters, "PLAN", context) or plan_folder_for(layer, context.project())
        if folder is None:
            raise UserError("There is no plan on the map to start from. Make one, or open a plan's plan.qgz.")
        self._plan = StoredPlan(folder)
        pins, user_edits = read_pins(self._plan.edits)
        changed = [pin for pin in pins if pin.is_correction == self.CHANGES_CORRECTIONS]
        kept = [pin for pin in pins if pin.is_correction != self.CHANGES_CORRECTIONS]
        self._pins = kept + self.new_pins(changed, parameters, context)
        self._user_edits = read_pins(self.path(parameters, "EDITS", context))[1] or user_edits
        self._require_no_other_edits(context.project(), replaced=user_edits)
        self._folder = self.path(parameters, "OUTPUT", context) or self._plan.next_folder()
        require_no_plan(self._folder)

    def _require_no_other_edits(self, project: Any, replaced: Path | None) -> None:
        """Refuse edits that the new plan would lack: in the project's layers, or in the other copy.

        The old plan's edits file may have been `replaced` on purpose.
        """
        user_edits = self._user_edits
        others = {}
        if user_edits and user_edits.name in _COPIES:
            copies = [
                path for path in map(user_edits.with_name, _COPIES) if path != user_edits and path.is_file()
            ]
            others = {path: open_table(path, "streets") for path in copies}
        for layer in filter(has_streets, project.mapLayers().values() if project else ()):
            path = file_of(layer)[0]
            if path == user_edits and layer.isModified():
                raise UserError(
                    f"The layer '{layer.name()}' has edits that are not saved. Save them, or undo them."
                )
            if path not in (user_edits, replaced) and "estimated_households" in layer.fields().names():
                others[path] = layer
        for path, layer in others.items():
            cells = edited_cells(layer)
            if cells and user_edits:
                cells -= edited_cells(open_table(user_edits, self._plan.columns.get("sheet", "streets")))
            if cells:
                used = f"its edits from {user_edits}" if user_edits else "no edits file"
                raise UserError(
                    f"{path} holds other edits, but this plan takes {used}. To use them, save them and "
                    "choose that file as your edits file. If they are not for this plan, remove the layer "
                    "from the project, and give the file another name."
                )

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        plan, folder = self._plan, self._folder
        feedback.pushInfo(f"Starting from {plan.folder}, with edits from {self._user_edits or 'no file'}.")
        inputs = inputs_folder(folder)
        with_pins = (inputs if self._user_edits else folder) / SENT
        edits = with_pins if self._pins else self._user_edits
        settings: dict[str, Any] = {
            "service.current": str(plan.folder),
            "service.edits": str(edits or "default"),
        }
        if is_set(parameters, SECONDS.name):
            settings[SECONDS.key] = self.parameterAsDouble(parameters, SECONDS.name, context)
        options = [*set_options(settings), *self.other_key_options(parameters, context), f"--out={folder}"]
        with removed_unless_planned(folder, folder / SENT, inputs):
            if self._pins:
                write_pins(folder / SENT, self._pins, None, [], plan.columns, plan.attribution)
            if self._pins and self._user_edits:
                rows = read_edited_rows(self._user_edits, plan.columns, context.transformContext())
                write_pins(with_pins, self._pins, self._user_edits, rows, plan.columns, plan.attribution)
            status = run_pcarp(["plan", str(plan.folder / RECORD), *options], folder / RECORD, feedback)
        if status is not None and not self.CHANGES_CORRECTIONS:
            for warning in pin_warnings(self._streets, plan, StoredPlan(folder)):
                feedback.pushWarning(f"Warning: {warning}")
        return self.plan_results(folder, status, feedback)


class SendStreets(_Replan):
    def name(self) -> str:
        return "send"

    def displayName(self) -> str:
        return "Send selected streets and replan"

    def shortHelpString(self) -> str:
        return f"Pins the selected streets to days, to a truck, or to both, and plans again.\n{_HELP}"

    def add_destination(self) -> None:
        self.add(QgsProcessingParameterString("DAYS", "Days, such as Tue or Mon, Thu", optional=True))
        self.add(Number("VEHICLE", "", "Truck (its number)", is_integer=True).parameter())

    def new_pins(self, pins: list[Pin], parameters: dict[str, Any], context: Any) -> list[Pin]:
        days = ", ".join(self._plan.day_names(self.parameterAsString(parameters, "DAYS", context)))
        vehicle = (
            self.parameterAsInt(parameters, "VEHICLE", context) if is_set(parameters, "VEHICLE") else None
        )
        if vehicle == 0:
            raise UserError("Truck: there is no truck 0. Trucks count from 1.")
        if not (days or vehicle):
            raise UserError("Say where the streets go: choose a day, a truck, or both.")
        return add_pins(pins, self._streets, days=days, vehicle=vehicle)


class ReleaseStreets(_Replan):
    def name(self) -> str:
        return "release"

    def displayName(self) -> str:
        return "Release selected streets and replan"

    def shortHelpString(self) -> str:
        return (
            "Takes the pins off streets that you sent somewhere, and plans again. They stay in their round "
            f"unless a move saves enough time.\n{_HELP}"
        )

    def new_pins(self, pins: list[Pin], parameters: dict[str, Any], context: Any) -> list[Pin]:
        remaining = remove_pins(pins, self._streets)
        if remaining == pins:
            raise UserError(
                f"None of the selected streets was sent anywhere in {self._plan.title}. If your edits file "
                "or a rule fixes their days or truck, clear that there."
            )
        return remaining


class CorrectStreets(_Replan):
    CHANGES_CORRECTIONS = True

    def name(self) -> str:
        return "correct"

    def displayName(self) -> str:
        return "Correct selected streets and replan"

    def shortHelpString(self) -> str:
        return (
            "Records that the truck can turn at the end of the selected streets, or that it may enter them, "
            f"and plans again. Check the place on site first.\n{_HELP}"
        )

    def add_destination(self) -> None:
        self.add(QgsProcessingParameterEnum("CORRECTION", "Correction", list(CORRECTIONS), defaultValue=0))

    def new_pins(self, pins: list[Pin], parameters: dict[str, Any], context: Any) -> list[Pin]:
        values = list(CORRECTIONS.values())[self.parameterAsEnum(parameters, "CORRECTION", context)]
        streets = [street._replace(stream=None) for street in self._streets]
        if values:
            return add_pins(pins, streets, **values)
        remaining = remove_pins(pins, streets)
        if remaining == pins:
            raise UserError(
                f"None of the selected streets was corrected in {self._plan.title}. If your edits file "
                "corrects them, clear that there."
            )
        return remaining
