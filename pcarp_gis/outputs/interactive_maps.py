"""The interactive maps: one for each day, and one for each round's crew."""

from collections.abc import Sequence
from typing import NamedTuple

import folium

from pcarp_gis.outputs.colours import SERIES, series_colour, text_colour
from pcarp_gis.outputs.crew.atlas import ROUND_COLOUR, Atlas
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.maps.offline_map import OfflineMap, Script, folium_text
from pcarp_gis.outputs.polylines import Polylines
from pcarp_gis.outputs.rounds.round_view import RoundView, Route, plan_rounds
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook

_ROADS_FOR_A_CREW = 2500
_ROADS_FOR_A_DAY = 12_000
_MOST_DRAWN_BYTES = 400_000
"""A crew's page with more than this in close maps keeps only the overview, so that it can still be mailed."""


class TripLayer(NamedTuple):
    round: RoundView
    trip: int
    name: str
    colour: str
    route: Route


def day_map(plan: PlanData, day: int) -> folium.Map:
    """The map of one day, on its own: it has no links to the plan's other files."""
    basemap = Basemap(plan)
    rounds = [round_ for round_ in plan_rounds(plan, basemap.frame) if round_.day == day]
    return rounds_map(plan, basemap, rounds, linked=False)


def rounds_map(plan: PlanData, basemap: Basemap, rounds: Sequence[RoundView], linked: bool) -> folium.Map:
    """One day's rounds, each trip a layer. Colours tell trucks apart, or a lone truck's trips."""
    book = plan.scenario.output.phrasebook
    layers = [
        TripLayer(
            round_,
            trip.number,
            book.gettext("Truck %(truck)s, trip %(trip)s", truck=round_.vehicle, trip=trip.number),
            series_colour(round_.vehicle if len(rounds) > 1 else trip.number),
            round_.trip_route(trip.number),
        )
        for round_ in rounds
        for trip in round_.trips
    ]
    everything = Polylines.chained([round_.route.lines for round_ in rounds])
    drawing = Drawing(basemap, everything.bounds, 1100, most_roads=5000)
    for layer in layers:
        drawing.add_route(layer.route, plan.driving_side, layer.colour, detailed=False)
    drawing.add_places(
        place for round_ in rounds for place in round_.places if place.kind in ("start", "tip")
    )
    badges = _add_badges(drawing, layers, book)
    drawing.add_names()

    scene = _scene(plan, basemap, everything, layers, _ROADS_FOR_A_DAY)
    scene["badges"] = badges
    scene["steps"] = {
        round_.vehicle: [f"{round_.clock(step.start_s)} {step.text}" for step in round_.steps]
        for round_ in rounds
    }
    context = {"rounds": rounds, "layers": layers, "linked": linked, "scene": scene}
    page = OfflineMap(
        basemap.frame,
        plan.scenario.output,
        "day.html",
        plan=plan,
        drawing=drawing.svg(rounds[0].day_title, book),
        **context,
    )
    return _with_layers(page, layers, "startDay")


def _add_badges(drawing: Drawing, layers: Sequence[TripLayer], book: Phrasebook) -> list[list[object]]:
    """One for each round. Returns them as the script takes them."""
    firsts, badges = [layer for layer in layers if layer.trip == 1], list[list[object]]()
    for layer in firsts:
        vehicle, point = layer.round.vehicle, central_point(layer.round.route.collecting)
        text = book.gettext("Truck %(truck)s", truck=vehicle) if len(firsts) <= len(SERIES) else str(vehicle)
        drawing.add_badge(text, point, layer.colour)
        badges.append([vehicle, text, *point.round().tolist()])
    return badges


def crew_map(plan: PlanData, basemap: Basemap, round_: RoundView, atlas: Atlas) -> folium.Map:
    """The page for a driver's phone."""
    book = plan.scenario.output.phrasebook
    layers = [
        TripLayer(
            round_, trip, book.gettext("Trip %(trip)s", trip=trip), ROUND_COLOUR, round_.trip_route(trip)
        )
        for trip in (each.number for each in round_.trips)
    ]
    scene = _scene(plan, basemap, round_.route.lines, layers, _ROADS_FOR_A_CREW)
    scene["times"] = [round(step.start_s) for step in round_.steps]
    close_maps = sum(len(part.map) for part in atlas.parts) <= _MOST_DRAWN_BYTES
    context = {"plan": plan, "round": round_, "atlas": atlas, "close_maps": close_maps, "scene": scene}
    page = OfflineMap(basemap.frame, plan.scenario.output, "crew.html", **context)
    return _with_layers(page, layers, "startCrew")


def _scene(
    plan: PlanData, basemap: Basemap, lines: Polylines, layers: Sequence[TripLayer], most_roads: int
) -> dict[str, object]:
    return {
        "frame": basemap.frame.packed(),
        "drivingSide": plan.driving_side,
        "imperial": plan.scenario.output.units == "imperial",
        "roads": basemap.packed(basemap.around(lines, most_roads)),
        "trips": [
            {
                **layer.route.packed(),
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


def _with_layers(page: OfflineMap, layers: Sequence[TripLayer], start: str) -> folium.Map:
    page.add_child(Script("pcarp.openScene(PARENT);"))
    for index, layer in enumerate(layers):
        name = folium_text(layer.name)
        group = folium.FeatureGroup(f'<i class="swatch" style="color:{layer.colour}"></i> {name}')
        page.add_child(group.add_child(Script(f"pcarp.addTrip(PARENT, {index});")))
    page.add_child(folium.LayerControl(collapsed=True))
    page.add_child(Script(f"pcarp.{start}(PARENT);"))
    page.number_elements()
    return page
