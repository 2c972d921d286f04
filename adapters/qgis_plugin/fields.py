"""Each field of a dialog makes its QGIS parameter, and sets some keys of the scenario."""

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

from .command import UserError
from .plan_group import file_of, identify_plan_layer

Settings = Dict[str, Union[str, float, None]]


class DialogValues(NamedTuple):
    """These are the values that the user filled in, and a folder for copies of the dialog's layers."""

    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    folder: Path


@dataclass(frozen=True)
class Field:
    """A field sets the scenario's `key`. This base class takes a line of text."""

    name: str
    key: str
    label: str
    advanced: bool = False

    def parameter(self) -> Any:
        return QgsProcessingParameterString(self.name, self.label, optional=True)

    def settings(self, dialog: DialogValues) -> Settings:
        text = dialog.algorithm.parameterAsString(dialog.parameters, self.name, dialog.context)
        return {self.key: text.strip() or None}


@dataclass(frozen=True)
class File(Field):
    file_filter: str = ""
    """This is the filter of the file dialog. With none, the field takes a folder."""

    def parameter(self) -> Any:
        behaviors = QgsProcessingParameterFile.Behavior
        behavior = behaviors.File if self.file_filter else behaviors.Folder
        return QgsProcessingParameterFile(
            self.name, self.label, behavior, optional=True, fileFilter=self.file_filter
        )

    def settings(self, dialog: DialogValues) -> Settings:
        path = dialog.algorithm.parameterAsFile(dialog.parameters, self.name, dialog.context)
        return {self.key: str(Path(path).absolute()) if path else None}


class Point(Field):
    """This field takes a point that is picked on the map, in any CRS."""

    def parameter(self) -> Any:
        return QgsProcessingParameterPoint(self.name, self.label, optional=True)

    def settings(self, dialog: DialogValues) -> Settings:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        point = dialog.algorithm.parameterAsPoint(dialog.parameters, self.name, dialog.context, degrees)
        return {f"{self.key}.lat": point.y(), f"{self.key}.lon": point.x()}


@dataclass(frozen=True)
class Number(Field):
    default: float | None = None
    """The scenario's default is only shown, so that an empty field does not change a scenario file."""
    is_integer: bool = False

    def parameter(self) -> Any:
        types = QgsProcessingParameterNumber.Type
        parameter = QgsProcessingParameterNumber(
            self.name,
            self.label if self.default is None else f"{self.label}; default {self.default:,g}",
            types.Integer if self.is_integer else types.Double,
            optional=True,
            minValue=0,
        )
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
        return parameter

    def settings(self, dialog: DialogValues) -> Settings:
        value = dialog.algorithm.parameterAsDouble(dialog.parameters, self.name, dialog.context)
        return {self.key: round(value) if self.is_integer else value}


@dataclass(frozen=True)
class Layer(Field):
    """This field takes any vector layer. The planner gets a copy, with the selection and unsaved edits."""

    source_type: Any = QgsProcessing.SourceType.TypeVector

    def parameter(self) -> Any:
        return QgsProcessingParameterFeatureSource(self.name, self.label, [self.source_type], optional=True)

    def settings(self, dialog: DialogValues) -> Settings:
        source = dialog.algorithm.parameterAsSource(dialog.parameters, self.name, dialog.context)
        if source is None:
            raise UserError(dialog.algorithm.invalidSourceError(dialog.parameters, self.name))
        dialog.folder.mkdir(parents=True, exist_ok=True)
        path = str(dialog.folder / f"{self.name.lower()}.gpkg")
        options = QgsVectorFileWriter.SaveVectorOptions()
        # A GeoPackage requires `fid` to be unique, and a layer's own column of that name may not be.
        options.layerOptions = ["FID=pcarp_row"]
        options.driverName, options.fileEncoding = "GPKG", "UTF-8"
        writer = QgsVectorFileWriter.create(
            path,
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
            dialog.context.transformContext(),
            options,
        )
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        if writer.hasError() or not writer.addFeatures(source.getFeatures(QgsFeatureRequest(), unchecked)):
            raise UserError(f"{self.label}: the layer cannot be copied. {writer.errorMessage()}")
        return {self.key: path}

    def whole_layer(self, dialog: DialogValues) -> Any:
        """Return the layer if it has no selection, filter or unsaved edits to apply, or else None."""
        value = dialog.parameters[self.name]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return None
        layer = dialog.algorithm.parameterAsVectorLayer(dialog.parameters, self.name, dialog.context)
        return None if layer is None or layer.isModified() or layer.subsetString() else layer


class EditsLayer(Layer):
    """A saved streets layer is named and not copied, so that a replan sees what is edited later."""

    def settings(self, dialog: DialogValues) -> Settings:
        layer = self.whole_layer(dialog)
        if layer is not None:
            path, table = file_of(layer)
            if path.suffix.lower() == ".gpkg" and table in ("streets", None):
                return {self.key: str(path)}
        return super().settings(dialog)


class RoundsLayer(Layer):
    """A plan's own layer stands for that plan, which also knows the order of its streets."""

    def settings(self, dialog: DialogValues) -> Settings:
        layer = self.whole_layer(dialog)
        plan_layer = None if layer is None else identify_plan_layer(layer)
        return {self.key: str(plan_layer[0])} if plan_layer else super().settings(dialog)


SCENARIO = File("SCENARIO", "", "Scenario file to start from", file_filter="Scenarios (*.toml plan.json)")
SECONDS = Number("SECONDS", "search.seconds", "Search time (seconds)", advanced=True)
NETWORK = Layer(
    "NETWORK", "area.network", "Your own street lines", source_type=QgsProcessing.SourceType.TypeVectorLine
)
TOWN = (
    Field("PLACE", "area.place", "Place name"),
    File(
        "EXTRACT",
        "area.osm",
        "OpenStreetMap extract",
        file_filter="OpenStreetMap extracts (*.pbf *.osm *.gz *.bz2 *.graphml)",
    ),
    Layer(
        "BOUNDARY", "area.boundary", "Area to serve", source_type=QgsProcessing.SourceType.TypeVectorPolygon
    ),
    NETWORK,
    Point("DEPOT", "depot", "Depot"),
    Point("TIP", "tips", "Tip (or the depot)"),
    Layer("ADDRESSES", "demand.addresses", "Addresses"),
)
WORK = (
    EditsLayer("EDITS", "service.edits", "Edited streets"),
    RoundsLayer("CURRENT", "service.current", "Today's rounds, as a layer"),
    File("CURRENT_PLAN", "service.current", "Today's rounds, as a plan"),
    Number(
        "FREQUENCY",
        "service.frequency",
        "Collections per horizon",
        default=1,
        is_integer=True,
    ),
    Number("VEHICLES", "fleet.vehicles", "Trucks (or the fewest)", is_integer=True),
    Number("PAYLOAD_KG", "fleet.payload_kg", "Payload (kg)", default=10_000, is_integer=True),
    Number("SHIFT_HOURS", "fleet.shift_hours", "Shift (hours)", default=8),
    Number(
        "BREAK_MINUTES", "fleet.break_minutes", "Break (minutes)", advanced=True, default=45, is_integer=True
    ),
    Number("WASTE_KG", "demand.kg_per_household_week", "Weekly kg per home", advanced=True, default=10),
    SECONDS,
)
TRUCK = (
    Number("WEIGHT_T", "fleet.weight_t", "Loaded weight (t)", advanced=True, default=26),
    Number("WIDTH_M", "fleet.width_m", "Truck width (m)", advanced=True, default=2.52),
    Number("HEIGHT_M", "fleet.height_m", "Truck height (m)", advanced=True, default=3.55),
    Number("LENGTH_M", "fleet.length_m", "Truck length (m)", advanced=True, default=10.56),
)
