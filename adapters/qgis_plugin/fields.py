"""The fields of the dialogs. Each one knows its QGIS parameter, and the scenario keys that it sets."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, NamedTuple, Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
    QgsVectorFileWriter,
)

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


class Extract(Field):
    def parameter(self) -> Any:
        kinds = "OpenStreetMap extracts (*.pbf *.osm *.gz *.bz2 *.graphml)"
        return QgsProcessingParameterFile(self.name, self.label, optional=True, fileFilter=kinds)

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
    whole: bool = False

    def parameter(self) -> Any:
        kinds = QgsProcessingParameterNumber.Type
        parameter = QgsProcessingParameterNumber(
            self.name,
            self.label,
            kinds.Integer if self.whole else kinds.Double,
            self.default,
            optional=self.default is None,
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
            raise QgsProcessingException(answers.algorithm.invalidSourceError(answers.parameters, self.name))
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
            raise QgsProcessingException(f"{self.label}: the layer cannot be copied. {writer.errorMessage()}")
        return {self.key: path}


TOWN = (
    Field("PLACE", "area.place", "Place name"),
    Extract("EXTRACT", "area.osm", "OpenStreetMap extract (with none, the map is downloaded)"),
    Layer("BOUNDARY", "area.boundary", "Area to serve", polygons=True),
    Point("DEPOT", "depot", "Depot"),
    Point("TIP", "tips", "Tip (with none, trucks unload at the depot)"),
    Layer("ADDRESSES", "demand.addresses", "Addresses (with none, households are estimated)"),
)
WORK = (
    Layer("EDITS", "service.edits", "Edited streets"),
    Number("FREQUENCY", "service.frequency", "Collections per week", default=1, whole=True),
    Number("VEHICLES", "fleet.vehicles", "Trucks (if not set, as few as possible)", whole=True),
    Number("PAYLOAD_KG", "fleet.payload_kg", "Payload (kg)", default=10_000, whole=True),
    Number("SHIFT_HOURS", "fleet.shift_hours", "Shift (hours)", default=8),
    Number("BREAK_MINUTES", "fleet.break_minutes", "Break (minutes)", advanced=True, default=45, whole=True),
    Number(
        "WASTE_KG", "demand.kg_per_household_week", "Kg per household and week", advanced=True, default=10
    ),
    Number("SECONDS", "search.seconds", "Search time (seconds)", advanced=True),
)
TRUCK = (
    Number("WEIGHT_T", "fleet.weight_t", "Truck weight, loaded (t)", advanced=True, default=26),
    Number("WIDTH_M", "fleet.width_m", "Truck width (m)", advanced=True, default=2.52),
    Number("HEIGHT_M", "fleet.height_m", "Truck height (m)", advanced=True, default=3.55),
    Number("LENGTH_M", "fleet.length_m", "Truck length (m)", advanced=True, default=10.56),
)
