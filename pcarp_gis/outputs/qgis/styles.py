"""How QGIS draws a plan: streets as bands in their day's colour, and rounds as arrowed lines."""

import re
from xml.etree.ElementTree import Element

import pandas as pd
from geopandas import GeoDataFrame

from pcarp_gis.outputs.colours import DRIVE, INK, STATUS, WAIT, days_colours
from pcarp_gis.outputs.qgis import qml
from pcarp_gis.outputs.qgis.qml import LegendEntry
from pcarp_gis.outputs.qgis.round_marks import middle_legs, round_colours
from pcarp_gis.text.wording import plain

STREET_NAME = "coalesce(\"street\", 'Unnamed street')"
_COLLECTS = "\"action\" = 'collect'"
_OFFSET_MM = {"right": 0.6, "left": -0.6}
_REVERSAL, _LONG_REVERSAL = "#1a1a1a", "#f6a5a0"
_ROAD = "#d5d9dd"


def routes_style(routes: GeoDataFrame, driving_side: str, long_reverse_m: float) -> str:
    """A legend of days that open into trucks. The first truck has its day's colour."""
    middles = middle_legs(routes)
    colours = round_colours(middles)
    days = []
    for (day, name), legs in routes.groupby(["day", "day_name"]):
        trucks = [
            LegendEntry(
                ", ".join(filter(None, [f"Truck {truck}", plain(stream), plain(kind)])),
                f'"vehicle" = {truck}',
                _round(colours.get((day, truck), DRIVE), _OFFSET_MM[driving_side]),
            )
            for truck, stream, kind in legs.drop_duplicates("vehicle")[
                ["vehicle", "stream", "truck"]
            ].to_numpy(object)
        ]
        days.append(LegendEntry(name, f'"day" = {day}', children=trucks))
    if (routes["reverse_m"] > long_reverse_m).any():
        marked = qml.symbol("line", qml.line(_LONG_REVERSAL, 2.4))
        days.append(
            LegendEntry(f"Reversing over {long_reverse_m:g} m", f'"reverse_m" > {long_reverse_m}', marked)
        )
    if (routes["reverse_m"] > 0).any():
        days.append(LegendEntry("Reversing", '"reverse_m" > 0', qml.symbol("line", qml.line(_REVERSAL, 0.3))))
    return qml.style(
        qml.renderer(days),
        qml.labels_together(_round_labels(middles), street_labels(f'if({_COLLECTS}, "street", NULL)')),
        title=STREET_NAME,
        detail='concat("day_name", \', truck \', "vehicle", \', leg \', "seq", \': \', "action")',
    )


def _round(colour: str, offset: float) -> Element:
    # Arrows appear as a leg grows long enough on the screen to carry one.
    drawn_mm = '"length_m" * 1000 / @map_scale'
    # From afar, the drives to and from the depot would hide where each round collects.
    drives = f"NOT {_COLLECTS} AND @map_scale < 20000"
    return qml.symbol(
        "line",
        qml.line(colour, 0.25, dashed=True, offset=offset, when=drives),
        qml.line(colour, 0.7, offset=offset, level=2, when=_COLLECTS),
        qml.arrow(colour, 2.4, offset=offset, level=1, when=f"{drives} AND {drawn_mm} > 14"),
        qml.arrow(colour, 3.4, offset=offset, level=3, when=f"{_COLLECTS} AND {drawn_mm} > 7"),
    )


def _round_labels(middles: pd.DataFrame) -> Element:
    """Each round is named once, since a town has more rounds than there are colours."""
    is_middle = _is_one_of(middles[["day", "vehicle", "seq"]])
    name = """concat("day_name", char(10), 'truck ', "vehicle")"""
    return qml.labels(
        f"if({is_middle}, {name}, NULL)", {"placement": 4, "priority": 9}, points=8, scales=(4000, 0)
    )


def _is_one_of(keys: pd.DataFrame) -> str:
    """Return an expression that picks the features with these values, which are numbers or our own words.

    An aggregate could pick them too. But it reads the layer from the drawing thread, which crashes QGIS when
    the project closes, so no style may have one."""
    fields = ", ' ', ".join(f'"{name}"' for name in keys)
    values = ", ".join(f"'{' '.join(row)}'" for row in keys.astype(str).to_numpy().tolist()) or "''"
    return f"concat({fields}) IN ({values})"


def streets_style(streets: pd.DataFrame) -> str:
    """Served streets by their days, and the others in warning colours. Streams lie on the same streets, so
    each is a group, and only the first is switched on."""
    colours, streams = days_colours(streets["days"].dropna()), streets["stream"].dropna().unique().tolist()
    groups = [
        LegendEntry(
            plain(stream),
            f'"stream" = {_literal(stream)}',
            children=_street_rules(streets[streets["stream"] == stream], colours),
            is_on=stream == streams[0],
        )
        for stream in streams
    ]
    return qml.style(
        qml.renderer(groups or _street_rules(streets, colours)),
        street_labels(),
        title=STREET_NAME,
        detail='concat(round("households"), \' households. \', "day_names", "reason")',
    )


def _street_rules(streets: pd.DataFrame, colours: dict[str, str]) -> list[LegendEntry]:
    names = dict(zip(streets["days"], streets["day_names"], strict=True))
    served = [
        LegendEntry(names[days], f"\"days\" = '{days}'", band(colour))
        for days, colour in colours.items()
        if days in names
    ]
    limited = [
        LegendEntry(
            f"Only {plain(trucks)}",
            f'"only_trucks" = {_literal(trucks)}',
            qml.symbol("line", qml.line(INK, 2.4)),
        )
        for trucks in streets["only_trucks"].dropna().unique()
    ]
    return [*served, *limited, *unserved_rules()]


def _literal(text: str) -> str:
    """Text within an expression of QGIS. XML cannot hold every character, so those go by their numbers."""
    pieces = re.split(r"([^\w ,-])", text)
    return " || ".join(f"char({ord(each)})" if at % 2 else f"'{each}'" for at, each in enumerate(pieces))


def band(colour: str) -> Element:
    """A street, narrower when zoomed out. A route runs along its edge."""
    return qml.symbol("line", qml.line(colour, 1.2, level=1, width_by="clamp(0.6, 16000 / @map_scale, 1.2)"))


def roads_style() -> str:
    """The map's other streets, to find one's bearings with no tiles."""
    road = LegendEntry("Road", "ELSE", qml.symbol("line", qml.line(_ROAD, 0.3)))
    return qml.style(qml.renderer([road]), title=STREET_NAME, detail='"highway"')


def unserved_rules() -> list[LegendEntry]:
    unreachable = qml.symbol(
        "line",
        qml.line(STATUS["unreachable"], 0.9, level=2),
        qml.line(qml.WHITE, 0.25, dashed=True, level=3),
    )
    return [
        LegendEntry("Not served: unreachable", "\"status\" = 'unreachable'", unreachable),
        LegendEntry(
            "Not served: excluded",
            "\"status\" = 'excluded'",
            qml.symbol("line", qml.line(STATUS["excluded"], 0.7, dashed=True, level=2)),
        ),
        LegendEntry(
            "No households", "\"status\" = 'empty'", qml.symbol("line", qml.line(STATUS["empty"], 0.35))
        ),
    ]


def unserved_style() -> str:
    """Return the style of the homes that are not served: red dots, whose map tips give the reason."""
    dot = qml.symbol("marker", qml.marker("circle", STATUS["unreachable"], 2.2))
    return qml.style(
        qml.renderer([LegendEntry("Home not served", "ELSE", dot)]),
        title="concat(coalesce(\"street\", 'Home'), ', id ' || \"id\")",
        detail='concat(round("households", 1), \' households. \', "stream" || \': \', "reason")',
    )


def street_labels(name: str = '"street"') -> Element:
    curved_above = {
        "placement": 3,
        "placementFlags": 10,
        "dist": 1.4,
        "maxCurvedCharAngleIn": 25,
        "maxCurvedCharAngleOut": -25,
    }
    return qml.labels(name, curved_above, points=8, scales=(0, 8000))


def stops_style(stops: pd.DataFrame) -> str:
    """The depots and tips with their names, and each round's break and waits."""
    depot = qml.symbol("marker", qml.marker("square", INK, 3.6, level=2))
    tip = qml.symbol("marker", qml.marker("triangle", INK, 4.8, level=1))
    pause = qml.symbol("marker", qml.marker("circle", DRIVE, 2.4))
    rules = [
        LegendEntry("Depot", "\"kind\" IN ('start', 'finish')", depot),
        LegendEntry("Tip", "\"kind\" = 'tip'", tip),
        LegendEntry("Break", "\"kind\" = 'break'", pause),
    ]
    if (stops["kind"] == "wait").any():
        rules.append(
            LegendEntry("Wait", "\"kind\" = 'wait'", qml.symbol("marker", qml.marker("diamond", WAIT, 3)))
        )
    # Every round has a point at the depot and the tip; one of them gets the label.
    named = stops[~stops["kind"].isin(["break", "wait"])].drop_duplicates("name")
    name_once = f'if({_is_one_of(named[["day", "vehicle", "after_seq", "kind"]])}, "name", NULL)'
    return qml.style(
        qml.renderer(rules),
        qml.labels(name_once, {"placement": 0, "dist": 2.5}, points=10),
        title='coalesce("name", "kind")',
        detail='concat("day_name", \', truck \', "vehicle", \': \', "kind")',
    )
