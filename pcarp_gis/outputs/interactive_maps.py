"""There is an interactive map for each day, and one for the crew of each round."""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

import folium

from pcarp_adapters.messages import shortened
from pcarp_gis.outputs.colours import SERIES, series_colour, text_colour
from pcarp_gis.outputs.crew.atlas import ROUND_COLOUR, Atlas
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.maps.offline_map import OfflineMap, Script, escape_for_folium
from pcarp_gis.outputs.polylines import Polylines
from pcarp_gis.outputs.rounds.round_view import RoundView, Route, plan_rounds
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook

_MAX_CREW_MAP_ROADS = 2500
_MAX_DAY_MAP_ROADS = 12_000
_MAX_SVG_BYTES = 400_000
"""If its close maps are larger than this, a crew's page has only the overview, so it can be mailed."""


class TripLayer(NamedTuple):
    round: RoundView
    trip: int
    name: str
    colour: str
    route: Route


def day_map(plan: PlanData, day: int) -> folium.Map:
    """Return the map of one day, with no links to the plan's other files."""
    basemap = Basemap(plan)
    rounds = [round_ for round_ in plan_rounds(plan, basemap.projection) if round_.day == day]
    return rounds_map(plan, basemap, rounds, linked=False)


def rounds_map(plan: PlanData, basemap: Basemap, rounds: Sequence[RoundView], linked: bool) -> OfflineMap:
    """Return the map of one day's rounds, with a layer for each trip.

    Each truck has its own colour. If there is only one truck, each trip has.
    """
    translator = plan.scenario.output.phrasebook
    layers = [
        TripLayer(
            round_,
            trip.number,
            translator.gettext("Truck %(truck)s, trip %(trip)s", truck=round_.vehicle, trip=trip.number),
            series_colour(round_.vehicle if len(rounds) > 1 else trip.number),
            round_.trip_route(trip.number),
        )
        for round_ in rounds
        for trip in round_.trips
    ]
    all_lines = Polylines.concatenate([round_.route.lines for round_ in rounds])
    drawing = Drawing(basemap, all_lines.bounds, 1100, max_roads=5000)
    for layer in layers:
        drawing.add_route(layer.route, plan.driving_side, layer.colour, detailed=False)
    drawing.add_places(
        place for round_ in rounds for place in round_.places if place.kind in ("start", "tip")
    )
    badges = _add_badges(drawing, layers, translator)
    drawing.add_names()

    scene = _scene(plan, basemap, all_lines, layers, _MAX_DAY_MAP_ROADS)
    scene["badges"] = badges
    scene["steps"] = {
        round_.vehicle: [f"{round_.clock(step.start_s)} {step.text}" for step in round_.steps]
        for round_ in rounds
    }
    context = {"rounds": rounds, "layers": layers, "linked": linked, "scene": scene}
    page = OfflineMap(
        basemap.projection,
        plan.scenario.output,
        "day.html",
        plan=plan,
        drawing=drawing.svg(rounds[0].day_title, translator),
        **context,
    )
    return _with_layers(page, layers, "startDay")


def _add_badges(drawing: Drawing, layers: Sequence[TripLayer], translator: Phrasebook) -> list[list[object]]:
    """Label each round on the drawing, and return the labels for `day.js`."""
    first_trips, badges = [layer for layer in layers if layer.trip == 1], list[list[object]]()
    for layer in first_trips:
        vehicle, point = layer.round.vehicle, central_point(layer.round.route.collecting)
        if layer.round.name:
            text = f"{vehicle} {shortened(layer.round.name)}"
        elif len(first_trips) <= len(SERIES):
            text = translator.gettext("Truck %(truck)s", truck=vehicle)
        else:
            text = str(vehicle)
        drawing.add_badge(text, point, layer.colour)
        badges.append([vehicle, text, *point.round().tolist()])
    return badges


def crew_map(plan: PlanData, basemap: Basemap, round_: RoundView, atlas: Atlas | None) -> OfflineMap:
    """Return the page for a driver's phone. The maps of the `atlas` are for viewers that run no scripts."""
    translator = plan.scenario.output.phrasebook
    layers = [
        TripLayer(
            round_,
            trip,
            translator.gettext("Trip %(trip)s", trip=trip),
            ROUND_COLOUR,
            round_.trip_route(trip),
        )
        for trip in (each.number for each in round_.trips)
    ]
    scene = _scene(plan, basemap, round_.route.lines, layers, _MAX_CREW_MAP_ROADS)
    scene["times"] = [round(step.start_s) for step in round_.steps]
    scene["houses"], scene["round"] = round_.houses, _round_record(plan, round_)
    close_maps = atlas and sum(len(part.map) for part in atlas.parts) <= _MAX_SVG_BYTES
    context = {"plan": plan, "round": round_, "atlas": atlas, "close_maps": close_maps, "scene": scene}
    page = OfflineMap(basemap.projection, plan.scenario.output, "crew.html", **context)
    return _with_layers(page, layers, "startCrew")


def _round_record(plan: PlanData, round_: RoundView) -> dict[str, object]:
    """Return what `progress.js` needs to keep a driver's place, and to name what was missed.

    The edition changes with the steps' work, so that marks are never shown on another plan's steps.
    """
    stream = round_.totals["stream"] or ""
    work = {
        number: {
            "street": step.street,
            "side": step.side,
            "tasks": " ".join(task.removeprefix(f"{stream}/") for task in step.tasks),
        }
        for number, step in enumerate(round_.steps, 1)
        if step.tasks
    }
    name = f"{round_.slug} {plan.name}"
    edition = hashlib.sha256(json.dumps([name, len(round_.steps), work]).encode()).hexdigest()[:16]
    return {
        "name": name,
        "edition": edition,
        "day": round_.day,
        "vehicle": round_.vehicle,
        "stream": stream,
        "credit": plan.scenario.credit.text,
        "work": work,
    }


def _scene(
    plan: PlanData, basemap: Basemap, lines: Polylines, layers: Sequence[TripLayer], max_roads: int
) -> dict[str, object]:
    """Return the data from which the page's scripts draw the map."""
    return {
        "projection": basemap.projection.encoded(),
        "drivingSide": plan.driving_side,
        "imperial": plan.scenario.output.units == "imperial",
        "roads": basemap.encoded(basemap.around(lines, max_roads)),
        "trips": [
            {
                **layer.route.encoded(),
                "vehicle": layer.round.vehicle,
                "colour": layer.colour,
                "textColour": text_colour(layer.colour),
                "places": [
                    place._replace(x=round(place.x, 1), y=round(place.y, 1))._asdict()
                    for place in layer.round.places
                    if layer.round.trip_of(place.step) == layer.trip
                ],
            }
            for layer in layers
        ],
    }


def _with_layers(page: OfflineMap, layers: Sequence[TripLayer], start_function: str) -> OfflineMap:
    """Add the trips as layers that can be switched off, and then the call that starts the page's script."""
    page.add_child(Script(f"pcarp.openScene({page.get_name()});"))
    for index, layer in enumerate(layers):
        name = escape_for_folium(layer.name)
        group = folium.FeatureGroup(f'<i class="swatch" style="color:{layer.colour}"></i> {name}')
        group.add_child(Script(f"pcarp.addTrip({group.get_name()}, {index});"))
        page.add_child(group)
    page.add_child(folium.LayerControl(collapsed=True))
    page.add_child(Script(f"pcarp.{start_function}({page.get_name()});"))
    return page
