"""The fields of the dialogs. Each one knows its QGIS parameter, and the scenario keys that it sets."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, NamedTuple, Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
    QgsVectorFileWriter,
)

from .command import Refusal
from .plan_group import file_of, place_of

Settings = Dict[str, Union[str, float, None]]


class Answers(NamedTuple):
    """A dialog as the user filled it in, and a folder for copies of its layers."""

    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    folder: Path


@dataclass(frozen=True)
class Field:
    """A line of text."""

    name: str
    key: str
    label: str
    advanced: bool = False

    def parameter(self) -> Any:
        return QgsProcessingParameterString(self.name, self.label, optional=True)

    def settings(self, answers: Answers) -> Settings:
        text = answers.algorithm.parameterAsString(answers.parameters, self.name, answers.context)
        return {self.key: text.strip() or None}


@dataclass(frozen=True)
class File(Field):
    kinds: str = ""
    """The filter of the file dialog. With none, it is a folder."""

    def parameter(self) -> Any:
        behaviors = QgsProcessingParameterFile.Behavior
        behavior = behaviors.File if self.kinds else behaviors.Folder
        return QgsProcessingParameterFile(
            self.name, self.label, behavior, optional=True, fileFilter=self.kinds
        )

    def settings(self, answers: Answers) -> Settings:
        path = answers.algorithm.parameterAsFile(answers.parameters, self.name, answers.context)
        return {self.key: str(Path(path).absolute()) if path else None}


class Point(Field):
    """A point picked on the map, in any CRS."""

    def parameter(self) -> Any:
        return QgsProcessingParameterPoint(self.name, self.label, optional=True)

    def settings(self, answers: Answers) -> Settings:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        point = answers.algorithm.parameterAsPoint(answers.parameters, self.name, answers.context, degrees)
        return {f"{self.key}.lat": point.y(), f"{self.key}.lon": point.x()}


@dataclass(frozen=True)
class Number(Field):
    default: float | None = None
    """That of a scenario. It is only shown, so that a field that is not set leaves a scenario file alone."""
    whole: bool = False

    def parameter(self) -> Any:
        kinds = QgsProcessingParameterNumber.Type
        parameter = QgsProcessingParameterNumber(
            self.name,
            self.label if self.default is None else f"{self.label}; default {self.default:,g}",
            kinds.Integer if self.whole else kinds.Double,
            optional=True,
            minValue=0,
        )
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
        return parameter

    def settings(self, answers: Answers) -> Settings:
        value = answers.algorithm.parameterAsDouble(answers.parameters, self.name, answers.context)
        return {self.key: round(value) if self.whole else value}


@dataclass(frozen=True)
class Layer(Field):
    """Any vector layer. The planner gets a copy, with the user's selection and unsaved edits."""

    polygons: bool = False

    def parameter(self) -> Any:
        kinds = QgsProcessing.SourceType
        kind = kinds.TypeVectorPolygon if self.polygons else kinds.TypeVector
        return QgsProcessingParameterFeatureSource(self.name, self.label, [kind], optional=True)

    def settings(self, answers: Answers) -> Settings:
        source = answers.algorithm.parameterAsSource(answers.parameters, self.name, answers.context)
        if source is None:
            raise Refusal(answers.algorithm.invalidSourceError(answers.parameters, self.name))
        answers.folder.mkdir(parents=True, exist_ok=True)
        path = str(answers.folder / f"{self.name.lower()}.gpkg")
        options = QgsVectorFileWriter.SaveVectorOptions()
        # A layer's own `fid` column need not be unique, as a GeoPackage would have it.
        options.driverName, options.fileEncoding, options.layerOptions = "GPKG", "UTF-8", ["FID=pcarp_row"]
        writer = QgsVectorFileWriter.create(
            path,
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
            answers.context.transformContext(),
            options,
        )
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        if writer.hasError() or not writer.addFeatures(source.getFeatures(QgsFeatureRequest(), unchecked)):
            raise Refusal(f"{self.label}: the layer cannot be copied. {writer.errorMessage()}")
        return {self.key: path}

    def whole_layer(self, answers: Answers) -> Any:
        """The layer, if the user means all of it, as it is saved."""
        value = answers.parameters[self.name]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return None
        layer = answers.algorithm.parameterAsVectorLayer(answers.parameters, self.name, answers.context)
        return None if layer is None or layer.isModified() or layer.subsetString() else layer


class EditsLayer(Layer):
    """A saved streets layer is named and not copied, so that a replan sees what is edited later."""

    def settings(self, answers: Answers) -> Settings:
        layer = self.whole_layer(answers)
        if layer is not None:
            path, table = file_of(layer)
            if path.suffix.lower() == ".gpkg" and table in ("streets", None):
                return {self.key: str(path)}
        return super().settings(answers)


class RoundsLayer(Layer):
    """A plan's own layer stands for that plan, which also knows the order of its streets."""

    def settings(self, answers: Answers) -> Settings:
        layer = self.whole_layer(answers)
        place = None if layer is None else place_of(layer)
        return {self.key: str(place[0])} if place else super().settings(answers)


SCENARIO = File(
    "SCENARIO", "", "Scenario file (the fields below change it)", kinds="Scenarios (*.toml plan.json)"
)
SECONDS = Number("SECONDS", "search.seconds", "Search time (seconds)", advanced=True)
TOWN = (
    Field("PLACE", "area.place", "Place name"),
    File(
        "EXTRACT",
        "area.osm",
        "OpenStreetMap extract (with none, the map is downloaded)",
        kinds="OpenStreetMap extracts (*.pbf *.osm *.gz *.bz2 *.graphml)",
    ),
    Layer("BOUNDARY", "area.boundary", "Area to serve", polygons=True),
    Point("DEPOT", "depot", "Depot"),
    Point("TIP", "tips", "Tip (with none, trucks unload at the depot)"),
    Layer("ADDRESSES", "demand.addresses", "Addresses (with none, households are estimated)"),
)
WORK = (
    EditsLayer("EDITS", "service.edits", "Edited streets"),
    RoundsLayer("CURRENT", "service.current", "Today's rounds, as a layer with days and vehicle"),
    File("CURRENT_PLAN", "service.current", "Today's rounds, as a plan folder"),
    Number(
        "FREQUENCY",
        "service.frequency",
        "Collections per horizon, which is usually a week",
        default=1,
        whole=True,
    ),
    Number("VEHICLES", "fleet.vehicles", "Trucks (if not set, as few as possible)", whole=True),
    Number("PAYLOAD_KG", "fleet.payload_kg", "Payload (kg)", default=10_000, whole=True),
    Number("SHIFT_HOURS", "fleet.shift_hours", "Shift (hours)", default=8),
    Number("BREAK_MINUTES", "fleet.break_minutes", "Break (minutes)", advanced=True, default=45, whole=True),
    Number(
        "WASTE_KG", "demand.kg_per_household_week", "Kg per household and week", advanced=True, default=10
    ),
    SECONDS,
)
TRUCK = (
    Number("WEIGHT_T", "fleet.weight_t", "Truck weight, loaded (t)", advanced=True, default=26),
    Number("WIDTH_M", "fleet.width_m", "Truck width (m)", advanced=True, default=2.52),
    Number("HEIGHT_M", "fleet.height_m", "Truck height (m)", advanced=True, default=3.55),
    Number("LENGTH_M", "fleet.length_m", "Truck length (m)", advanced=True, default=10.56),
)
