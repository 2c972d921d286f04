"""QGIS draws a plan's streets as bands in their day's colour, and its rounds as lines with arrows."""

import re

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from pcarp_gis.outputs.colours import DRIVE, INK, SERIES, STATUS, WAIT, WHITE, days_colours, series_colour
from pcarp_gis.outputs.qgis.qml import Arrow, Labels, Line, Marker, Rule, Style
from pcarp_gis.text.wording import plain

STREET_NAME = "coalesce(\"street\", 'Unnamed street')"
_COLLECTS = "\"action\" = 'collect'"
_OFFSET_MM = {"right": 0.6, "left": -0.6}
_REVERSAL, _LONG_REVERSAL, _ROAD = "#1a1a1a", "#f6a5a0", "#d5d9dd"
_NEAR = 2.5
"""Two rounds are near each other within this many times the usual distance between neighbouring rounds."""
_CURVED_ABOVE_LINE = {
    "placement": 3,
    "placementFlags": 10,
    "dist": 1.4,
    "maxCurvedCharAngleIn": 25,
    "maxCurvedCharAngleOut": -25,
}
_HORIZONTAL = {"placement": 4, "priority": 9}
_AROUND_POINT = {"placement": 0, "dist": 2.5}

STREET_LABELS = Labels('"street"', _CURVED_ABOVE_LINE, font_size=8, scales=(0, 8000))
UNSERVED_RULES = (
    Rule(
        "Not served: unreachable",
        "\"status\" = 'unreachable'",
        [Line(STATUS["unreachable"], 0.9, level=2), Line(WHITE, 0.25, dashed=True, level=3)],
    ),
    Rule(
        "Not served: excluded",
        "\"status\" = 'excluded'",
        [Line(STATUS["excluded"], 0.7, dashed=True, level=2)],
    ),
    Rule("Nothing to collect", "\"status\" = 'empty'", [Line(STATUS["empty"], 0.35)]),
)
ROADS_STYLE = Style([Rule("Road", "ELSE", [Line(_ROAD, 0.3)])], title=STREET_NAME, detail='"highway"')
"""The map's other streets are drawn in grey, for orientation with no tiles."""
UNSERVED_STYLE = Style(
    [Rule("Home not served", "ELSE", [Marker("circle", STATUS["unreachable"], 2.2)])],
    title="concat(coalesce(\"street\", 'Home'), ', id ' || \"id\")",
    detail='concat(round("households", 1), \' households. \', "stream" || \': \', "reason")',
)
"""Homes that are not served are red dots, whose map tips give the reason."""


def routes_style(routes: GeoDataFrame, driving_side: str, long_reverse_m: float) -> Style:
    """Return the style of the routes. Its legend has a group for each day, with an entry for each truck."""
    middles = middle_legs(routes)
    colours = round_colours(middles)
    rules = []
    for (day, day_name), legs in routes.groupby(["day", "day_name"]):
        rounds = legs.drop_duplicates("vehicle")[["vehicle", "stream", "truck"]].to_numpy(object)
        trucks = [
            Rule(
                ", ".join(filter(None, [f"Truck {vehicle}", plain(stream), plain(truck_type)])),
                f'"vehicle" = {vehicle}',
                _round_symbol(colours.get((day, vehicle), DRIVE), _OFFSET_MM[driving_side]),
            )
            for vehicle, stream, truck_type in rounds
        ]
        rules.append(Rule(day_name, f'"day" = {day}', children=trucks))
    if (routes["reverse_m"] > long_reverse_m).any():
        label = f"Reversing over {long_reverse_m:g} m"
        rules.append(Rule(label, f'"reverse_m" > {long_reverse_m}', [Line(_LONG_REVERSAL, 2.4)]))
    if (routes["reverse_m"] > 0).any():
        rules.append(Rule("Reversing", '"reverse_m" > 0', [Line(_REVERSAL, 0.3)]))
    return Style(
        rules,
        labels=[
            _round_labels(middles),
            STREET_LABELS._replace(expression=f'if({_COLLECTS}, "street", NULL)'),
        ],
        title=STREET_NAME,
        detail='concat("day_name", \', truck \', "vehicle", \', leg \', "seq", \': \', "action")',
    )


def middle_legs(routes: GeoDataFrame) -> pd.DataFrame:
    """Return the `day`, `vehicle`, `seq`, `x` and `y` of the collecting leg in each round's middle."""
    collecting = routes[routes["action"] == "collect"]
    west, south, east, north = collecting.bounds.to_numpy().T
    legs = pd.DataFrame(collecting[["day", "vehicle", "seq"]]).assign(
        x=(west + east) / 2 * np.cos(np.radians(south[:1])), y=(south + north) / 2
    )
    middle = legs.groupby(["day", "vehicle"])[["x", "y"]].transform("median")
    legs["distance"] = np.hypot(legs["x"] - middle["x"], legs["y"] - middle["y"])
    return legs.sort_values(["vehicle", "day", "distance", "seq"]).drop_duplicates(["day", "vehicle"])


def round_colours(middles: pd.DataFrame) -> dict[tuple[int, int], str]:
    """Return the colour of each round, by day and truck. The first truck has its day's colour.

    A colour follows from the day and truck, so it stays from plan to plan, unless it is in use nearby.
    """
    points = middles[["x", "y"]].to_numpy()
    near = _NEAR * np.median(KDTree(points).query(points, k=2)[0][:, 1]) if len(points) else 0
    used_at: dict[str, list[complex]] = {colour: [] for colour in SERIES}
    colours = {}
    for day, truck, x, y in middles[["day", "vehicle", "x", "y"]].itertuples(index=False):
        here = complex(x, y)
        # Five is coprime with the number of colours, so a day's trucks try them all in turn.
        choices = [series_colour(day + 5 * (truck - 1) + step) for step in range(len(SERIES))]
        gaps = [min((abs(here - place) for place in used_at[each]), default=np.inf) for each in choices]
        # The first colour that is not in use nearby wins, or else the one whose use is furthest away.
        colour = choices[int(np.argmax(np.minimum(gaps, near or np.inf)))]
        colours[day, truck] = colour
        used_at[colour].append(here)
    return colours


def _round_symbol(colour: str, offset: float) -> list[Line | Arrow]:
    # Arrows appear as a leg grows long enough on the screen to carry one.
    drawn_mm = '"length_m" * 1000 / @map_scale'
    # At small scales, the drives to and from the depot would hide where each round collects.
    drives = f"NOT {_COLLECTS} AND @map_scale < 20000"
    return [
        Line(colour, 0.25, dashed=True, offset=offset, when=drives),
        Line(colour, 0.7, offset=offset, level=2, when=_COLLECTS),
        Arrow(colour, 2.4, offset=offset, level=1, when=f"{drives} AND {drawn_mm} > 14"),
        Arrow(colour, 3.4, offset=offset, level=3, when=f"{_COLLECTS} AND {drawn_mm} > 7"),
    ]


def _round_labels(middles: pd.DataFrame) -> Labels:
    """Return one label for each round, since a town has more rounds than there are colours."""
    is_middle = _is_one_of(middles[["day", "vehicle", "seq"]])
    name = """concat("day_name", char(10), 'truck ', "vehicle")"""
    return Labels(f"if({is_middle}, {name}, NULL)", _HORIZONTAL, font_size=8, scales=(4000, 0))


def _is_one_of(keys: pd.DataFrame) -> str:
    """Return an expression that picks the features with these values, which are numbers or our own words.

    An aggregate could pick them too. But it reads the layer from the drawing thread, which crashes QGIS when
    the project closes, so no style may have one.
    """
    fields = ", ' ', ".join(f'"{name}"' for name in keys)
    values = ", ".join(f"'{' '.join(row)}'" for row in keys.astype(str).to_numpy().tolist()) or "''"
    return f"concat({fields}) IN ({values})"


def streets_style(streets: pd.DataFrame) -> Style:
    """Return a style that colours served streets by their days, and the others in warning colours.

    Streams lie on the same streets, so each is a group, and only the first is switched on.
    """
    colours, streams = days_colours(streets["days"].dropna()), streets["stream"].dropna().unique().tolist()
    groups = [
        Rule(
            plain(stream),
            f'"stream" = {_literal(stream)}',
            children=_street_rules(streets[streets["stream"] == stream], colours),
            is_on=stream == streams[0],
        )
        for stream in streams
    ]
    return Style(
        groups or _street_rules(streets, colours),
        labels=[STREET_LABELS],
        title=STREET_NAME,
        detail='concat(round("households"), \' households. \', "day_names", "reason")',
    )


def _street_rules(streets: pd.DataFrame, colours: dict[str, str]) -> list[Rule]:
    names = dict(zip(streets["days"], streets["day_names"], strict=True))
    served = [
        Rule(names[days], f"\"days\" = '{days}'", [band(colour)])
        for days, colour in colours.items()
        if days in names
    ]
    restricted = [
        Rule(f"Only {plain(trucks)}", f'"only_trucks" = {_literal(trucks)}', [Line(INK, 2.4)])
        for trucks in streets["only_trucks"].dropna().unique()
    ]
    return [*served, *restricted, *UNSERVED_RULES]


def _literal(text: str) -> str:
    """Return an expression for a text. XML cannot hold every character, so unusual ones become `char(n)`."""
    pieces = re.split(r"([^\w ,-])", text)
    return " || ".join(
        f"char({ord(piece)})" if index % 2 else f"'{piece}'" for index, piece in enumerate(pieces)
    )


def band(colour: str) -> Line:
    """Return the wide line of a street, which is narrower when zoomed out. A route runs along its edge."""
    return Line(colour, 1.2, level=1, width_by="clamp(0.6, 16000 / @map_scale, 1.2)")


def stops_style(stops: pd.DataFrame) -> Style:
    """Return the style of the depots and tips, with their names, and of each round's break and waits."""
    rules = [
        Rule("Depot", "\"kind\" IN ('start', 'finish')", [Marker("square", INK, 3.6, level=2)]),
        Rule("Tip", "\"kind\" = 'tip'", [Marker("triangle", INK, 4.8, level=1)]),
        Rule("Break", "\"kind\" = 'break'", [Marker("circle", DRIVE, 2.4)]),
    ]
    if (stops["kind"] == "wait").any():
        rules.append(Rule("Wait", "\"kind\" = 'wait'", [Marker("diamond", WAIT, 3)]))
    # Every round has a point at the depot and the tip; one of them gets the label.
    named = stops[~stops["kind"].isin(["break", "wait"])].drop_duplicates("name")
    name_once = f'if({_is_one_of(named[["day", "vehicle", "after_seq", "kind"]])}, "name", NULL)'
    return Style(
        rules,
        labels=[Labels(name_once, _AROUND_POINT, font_size=10)],
        title='coalesce("name", "kind")',
        detail='concat("day_name", \', truck \', "vehicle", \': \', "kind")',
    )
