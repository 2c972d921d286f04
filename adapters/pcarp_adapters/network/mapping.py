"""This module makes `MapData` of the user's own street layer, so that all that follows is as for OSM."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.network.doubles import steps_of, ways_of
from pcarp_adapters.network.faults import fault_warnings, find_faults
from pcarp_adapters.network.house_ranges import addresses_along, house_ranges
from pcarp_adapters.network.joining import (
    Joined,
    join_by_levels,
    join_by_numbers,
    join_by_points,
)
from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.proposal import column_values, direction_of, proposed
from pcarp_adapters.network.translation import ANY_OTHER, tag_line, translate, value_key
from pcarp_adapters.osm.elements import assemble_pieces
from pcarp_adapters.osm.map_data import Feature, MapData, Tags
from pcarp_adapters.osm.read.extract import MAX_STREETS
from pcarp_adapters.osm.surroundings import is_wanted, surroundings_of
from pcarp_adapters.osm.tags.highways import is_street
from pcarp_adapters.osm.tags.limits import LIMIT_KEYS
from pcarp_adapters.osm.window import MARGIN_M, loading_window
from pcarp_adapters.request import Network, Site, TagSource
from pcarp_solver.arrays import IntArray


def layer_map(
    layer: StreetLayer,
    network: Network,
    name: str | None = None,
    boundary: BaseGeometry | None = None,
    sites: Sequence[Site] = (),
    margin_m: float = MARGIN_M,
) -> MapData:
    """Return the map of a layer's lines, as far as `margin_m` around the boundary and the sites.

    A way's id is its row in the layer.
    """
    source, name = layer.path.name, name or layer.path.stem
    network, notes = _completed(layer, network)
    is_line = (shapely.get_dimensions(layer.shapes) == 1) & (shapely.length(layer.shapes) > 0)
    window = None if boundary is None else loading_window(boundary, sites, name, margin_m).envelope
    is_near = is_line if window is None else is_line & shapely.intersects(window, layer.shapes)
    _check_size(source, int(is_near.sum()))
    data = _map_of_lines(layer.select(is_near), network, name, boundary)
    warnings = [*data.warnings, _missing_rules(source, network.tags or {})]
    if left_out := layer.cells.index[~is_line].tolist():
        warnings.append(f"{layer.where(left_out)}: left out, for lack of a line.")
    if is_near.sum() < is_line.sum():
        data = replace(data, window=window, margin_m=margin_m)
    return replace(data, notes=notes, warnings=tuple(warnings))


def _map_of_lines(layer: StreetLayer, network: Network, name: str, boundary: BaseGeometry | None) -> MapData:
    """Return the map of a layer in which every row has a line, with its faults."""
    source, tags = layer.path.name, translate(layer, network.tags or {})
    ranges = house_ranges(layer, network.house_numbers)
    lines, index = _street_lines(layer, tags)
    rows, line_tags = layer.cells.index.to_numpy()[index], [tags[each] for each in index]
    joined = _join(layer, network, lines, index, line_tags)
    has_houses = np.asarray(np.isfinite(ranges[index]).any(axis=(1, 2)))
    steps = steps_of(joined, line_tags, has_houses)
    if not len(steps.start):
        raise InputError(f"{source}: none of its streets is longer than snap_m. Check the layer's CRS.")
    ways = ways_of(joined, steps, rows, line_tags)
    locations = dict(zip(joined.node.tolist(), map(tuple, joined.vertices.lon_lat.tolist()), strict=True))

    # The houses of a doubled line are those of the line that replaces it.
    ranges[np.setdiff1d(index, index[steps.line[steps.is_kept]])] = np.nan
    features = [*addresses_along(layer, ranges, tags), *_paths_and_obstacles(layer, tags)]
    faults = find_faults(joined, steps, rows, line_tags, boundary)
    return replace(
        assemble_pieces(source, locations, (), ways, name=name, boundary=boundary),
        surroundings=surroundings_of(features, boundary=boundary),
        faults=faults,
        warnings=tuple(fault_warnings(faults, source)),
    )


def _paths_and_obstacles(layer: StreetLayer, tags: Sequence[Tags]) -> list[Feature]:
    """Return the lines that are no streets, but that a bin is wheeled along or cannot cross."""
    return [
        Feature("w", row, each, line)
        for row, each, shape in zip(layer.cells.index, tags, layer.shapes, strict=True)
        if not is_street(each) and is_wanted(each)
        for line in shapely.get_parts(shape)
    ]


def _completed(layer: StreetLayer, network: Network) -> tuple[Network, tuple[str, ...]]:
    """Return the network with the proposed columns if it names no tags, and a note that lists them.

    Tags that leave out the layer's one-way streets are refused, since trucks would drive against those.
    """
    if network.tags is None:
        network = proposed(layer, network)
        keys = {"nodes": network.nodes, "levels": network.levels, "house_numbers": network.house_numbers}
        lines = [tag_line(key, source) for key, source in (keys | dict(network.tags or {})).items() if source]
        return network, (f"The columns of {layer.path.name} are read as: {'; '.join(lines) or 'none'}.",)
    direction = None if "oneway" in network.tags else direction_of(column_values(layer))
    for column, table in (direction or {}).items():
        if set(table.values()) != {"no"}:
            raise InputError(
                f"{layer.path.name}: the column {column} seems to give one-way streets, but is not read. "
                f"Under [network.tags], add {tag_line('oneway', {column: table})}, or "
                f"{tag_line('oneway', {column: {ANY_OTHER: 'no'}})} if every street is two-way."
            )
    return network, ()


def _check_size(source: str, count: int) -> None:
    if not count:
        raise InputError(
            f"{source}: none of its lines is near the boundary. Check that both files are for the same town, "
            "and that each has the right CRS."
        )
    if count > MAX_STREETS:
        raise InputError(
            f"{source}: the area has more than the limit of {MAX_STREETS:,} lines. Give a smaller `boundary`."
        )


def _street_lines(layer: StreetLayer, tags: Sequence[Tags]) -> tuple[Shapes, IntArray]:
    """Return the streets as single lines, and the index of each one's row."""
    streets = np.flatnonzero([is_street(each) for each in tags])
    if not len(streets):
        raise InputError(
            f"{layer.path.name}: no line is a street. Under [network.tags], translate highway to values such "
            "as residential."
        )
    shapes = layer.shapes[streets]
    in_parts = shapely.get_num_geometries(shapes) > 1
    shapes[in_parts] = shapely.line_merge(shapes[in_parts], directed=True)
    lines, index = shapely.get_parts(shapes, return_index=True)
    return lines, streets[index]


def _join(
    layer: StreetLayer, network: Network, lines: Shapes, index: IntArray, tags: Sequence[Tags]
) -> Joined:
    """Join the lines in the way that the network names."""
    if network.nodes:
        numbers = _end_values(layer, network.nodes, "nodes", index)
        # Two numbers cannot tell the ends of a row with several parts.
        is_known = ~numbers.isin(["", "0", "-1"]) & np.repeat(np.bincount(index)[index] == 1, 2)
        return join_by_numbers(lines, pd.factorize(numbers.where(is_known))[0], network.snap_m)
    if network.levels:
        levels = _end_values(layer, network.levels, "levels", index).replace("", "0")
        return join_by_levels(lines, pd.factorize(levels)[0], network.snap_m)
    return join_by_points(lines, [each["highway"] for each in tags], network.snap_m)


def _end_values(layer: StreetLayer, columns: Sequence[str], key: str, index: IntArray) -> "pd.Series[str]":
    """Return the cells of two columns for the start and the end of each line in turn."""
    texts = [layer.texts(column, f"{key} under [network]").to_numpy()[index] for column in columns]
    return pd.Series(np.column_stack(texts).ravel(), dtype=object).map(value_key)


def _missing_rules(source: str, sources: Mapping[str, TagSource]) -> str:
    """Return the one warning about the rules of the road that the layer does not give."""
    missing = ["turn bans"]
    if not any(tag.startswith(LIMIT_KEYS) for tag in sources):
        missing.append("size limits")
    if "oneway" not in sources:
        missing.append("one-way streets")
    listed = " or ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
    return (
        f"{source} gives no {listed}, so the rounds may break some. Have a driver check them, "
        "and close streets in the edits."
    )
