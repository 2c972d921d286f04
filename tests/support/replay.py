"""This module simulates a driver who has only the map and the English directions, and follows the manual.

It shares no code with the product. Wherever the words fit no way, or more than one, it raises `Unclear`."""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import osmium
import shapely
from pyproj import Geod

EARTH = Geod(a=6_378_137, f=0)
UNNAMED = {
    "service": "the service road",
    "track": "the track",
    "living_street": "the lane",
    "ferry": "the ferry",
}
SIDE_WAYS = ("service", "track", "pedestrian", "busway", "bus_guideway", "ferry")
OPEN_BARRIERS = ("gate", "lift_gate", "swing_gate", "kerb", "entrance", "cattle_grid", "toll_booth")
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
ON_ROAD_DEGREES = 2e-7
LENGTH = r"([\d.,]+) (m|km)"
TURN = (
    r"(Left|Right|Straight|(?:Sharp|Half|Keep) (?:left|right)|Take road (\d+) from the left) "
    r"(?:into|to stay on|on along|on) (.*)"
)


class Unclear(Exception):
    pass


class Edge(NamedTuple):
    points: tuple
    name: str
    has_name: bool
    allowed: bool
    closed: bool
    on_roundabout: bool
    metres: float
    bearing: float
    bearing_back: float

    @property
    def back(self):
        return self.points[-1], self.points[-2]


def _bearing(points):
    left = 12
    for start, end in pairwise(points):
        _, _, metres = EARTH.inv(*start, *end)
        if metres >= left:
            end = shapely.LineString([start, end]).interpolate(left / metres, normalized=True).coords[0]
            break
        left -= metres
    return EARTH.inv(*points[0], *end)[0]


def last_bins(plan):
    """Return the points at which trucks turn back. A driver who is led there knows them by the bins."""
    legs = plan.routes[plan.routes["turn"].isin(["u_turn", "entrance", "dead_end"])]
    return {line.coords[0] for line in legs.geometry}


def _pieces(line, halts):
    """Return a road's points, cut at the halts on it."""
    places = sorted([(line.project(shapely.Point(halt)), halt) for halt in halts - set(line.coords)])
    pieces = [[line.coords[0]]]
    for start, end in pairwise(line.coords):
        edge = shapely.LineString([start, end])
        own = [halt for _, halt in places if edge.distance(shapely.Point(halt)) < ON_ROAD_DEGREES]
        for halt in own:
            pieces[-1].append(halt)
            pieces.append([halt])
        places = [place for place in places if place[1] not in own]
        pieces[-1].append(end)
        if end in halts and end != line.coords[-1]:
            pieces.append([end])
    return [tuple(piece) for piece in pieces]


def street_map(roads, halts):
    """Return the edges that leave each node, by their first two points."""
    nodes, near = defaultdict(dict), defaultdict(set)
    points = shapely.points(list(halts)) if halts else []
    for halt, road in (
        shapely.STRtree(roads.geometry).query(points, "dwithin", ON_ROAD_DEGREES).T if halts else ()
    ):
        near[roads.index[road]].add(points[halt].coords[0])
    for road in roads.sort_values("closed", kind="stable").itertuples():
        if (road.closed and road.highway in SIDE_WAYS) or not road.geometry.length:
            continue
        line, has_name = tuple(road.geometry.coords), isinstance(road.street, str)
        name = road.street if has_name else UNNAMED.get(road.highway, "the unnamed road")
        bearings, on_roundabout = (_bearing(line), _bearing(line[::-1])), bool(road.roundabout and road.flow)
        for piece in _pieces(road.geometry, near[road.Index]) if near[road.Index] else [line]:
            metres = EARTH.geometry_length(shapely.LineString(piece))
            for way in (1, -1):
                facts = name, has_name, road.flow != -way, road.closed, on_roundabout, metres
                edge = Edge(piece[::way], *facts, *bearings[::way])
                known = nodes[edge.points[0]].get(edge.points[:2])
                if not known or (edge.allowed and not known.allowed):
                    nodes[edge.points[0]][edge.points[:2]] = edge
    return nodes


def marks_of(osm_file, roads, halts):
    """Return what a driver sees at each point.

    That is a "turning place", a "side entrance", a "last bin", or a "barrier" that no truck passes.
    """
    marks = defaultdict(set, {point: {"last bin"} for point in halts})
    arms = Counter(line.coords[end] for line in roads.geometry for end in (0, -1))
    for point in (point for point, count in arms.items() if count > 2):
        marks[point].add("side entrance")
    for node in osmium.FileProcessor(osm_file, osmium.osm.NODE).with_filter(osmium.filter.EmptyTagFilter()):
        tags, point = node.tags, (round(node.lon, 7), round(node.lat, 7))
        if "barrier" in tags and (tags["barrier"] not in OPEN_BARRIERS or tags.get("access", "yes") != "yes"):
            marks[point].add("barrier")
        elif tags.get("highway") in ("turning_circle", "turning_loop", "mini_roundabout"):
            marks[point].add("turning place")
    return marks


class Driver:
    def __init__(self, nodes, marks, sites, start, keeps_left):
        self.nodes, self.marks, self.sites, self.keeps_left = nodes, marks, sites, keeps_left
        self.path, self.edge, self.exits, self.passes = [start], None, 0, 0
        self.odometer = self.stated_m = self.tolerance_m = 0

    def read(self, text, site=None):
        """Follow one line of the directions. `site` is the point of the depot or tip that it names."""
        lead, _, detail = re.match(r"(.*?)(, ((?:drive|collect|until|\d).*))?$", text).groups()
        if site:
            while self.path[-1] != site:
                self.carry_on()
        elif match := re.fullmatch(r"(Turn in the yard, and leave|Leave) ([a-z-]+) along (.*)", lead):
            while match[1] != "Leave" and self.path[-1] not in self.sites:
                self.carry_on()
            self.leave_yard(45 * COMPASS.index(match[2]), match[3])
        elif match := re.fullmatch(r"(At|Leave) the roundabout(?:, take| at) exit (\d+) into (.*)", lead):
            if match[1] == "At":
                self.enter_roundabout()
            self.leave_roundabout(int(match[2]), match[3])
        elif lead == "Onto the roundabout":
            self.enter_roundabout()
        elif match := re.fullmatch(TURN, lead):
            self.turn(match[1].lower(), match[2], match[3])
        elif re.match("Turn round|Reverse|Turn at the turning|Turn in the side|U-turn", lead):
            self.turn_round(lead)
        elif not re.match("Continue|Take the break|Wait", lead):
            raise Unclear(f"unknown words: {lead}")
        for clause in (detail or "").split("; "):
            if re.match("reverse out|turn |U-turn", clause):
                self.turn_round(clause)
            if match := re.match(r"pass (\d+) ", clause):
                self.passes += int(match[1])
            elif match := re.search(LENGTH + r"\b", clause):
                self.stated_m += float(match[1].replace(",", "")) * (1000 if match[2] == "km" else 1)
                self.tolerance_m += 50 if match[2] == "km" else 10 if match[1] == "10" else 5

    def ways(self):
        """Return each way on as (degrees to the right, edge), from left to right."""
        came = self.edge
        arms = (edge for key, edge in self.nodes[self.path[-1]].items() if key != came.back and edge.allowed)
        return sorted(((edge.bearing - came.bearing_back) % 360 - 180, edge) for edge in arms)

    def obvious(self):
        ways, own = self.ways(), self.edge
        if not ways or own.on_roundabout or any(edge.on_roundabout for _, edge in ways):
            return None
        if len(self.nodes[self.path[-1]]) == 2:
            return ways[0][1]
        (bend, edge), *others = sorted((abs(bend), edge) for bend, edge in ways)
        rivals = [other for other_bend, other in others if other_bend < bend + 20]
        if own.has_name and edge.name == own.name:
            only_slip_roads = bend <= 35 and all(other.name != own.name for other in rivals)
            return edge if only_slip_roads or (bend <= 60 and not rivals) else None
        bends_away = own.has_name and any(other.name == own.name for _, other in others)
        return edge if bend <= 35 and not rivals and not bends_away else None

    def drive(self, edge):
        self.edge, self.odometer = edge, self.odometer + edge.metres
        self.path += edge.points[1:]

    def manoeuvre(self, edges, what):
        if len(edges) != 1:
            raise Unclear(f"{len(edges)} ways fit {what!r} at {self.path[-1]}")
        self.odometer = self.stated_m = self.tolerance_m = 0
        self.drive(edges[0])

    def carry_on(self):
        around = self.way_round() if self.edge.on_roundabout else None
        if not (edge := around or self.obvious()) or len(self.path) > 10**6:
            raise Unclear(f"no way is obvious at {self.path[-1]}")
        if around:
            self.exits += len(self.ways()) - 1
        self.drive(edge)

    def leave_yard(self, bearing, name):
        self.exits = 0
        arms = [e for e in self.nodes[self.path[-1]].values() if e.allowed and self.is_called(e, name)]
        self.manoeuvre([e for e in arms if abs((e.bearing - bearing + 180) % 360 - 180) <= 23], name)

    @staticmethod
    def is_called(edge, name):
        return name == ("the roundabout" if edge.on_roundabout else edge.name)

    def turn(self, words, number, name):
        side = words.split()[-1] if not number else ""
        while edge := self.obvious():
            edges = [each for _, each in self.ways()]
            at = edges.index(edge)
            on_left, on_right = edges[:at], edges[at + 1 :]
            beside = {"left": on_left, "right": on_right}.get(side, on_left + on_right)
            if any(self.is_called(each, name) for each in beside):
                if not self.passes:
                    break
                self.passes -= 1
            self.carry_on()
        if self.passes:
            raise Unclear(f"too few turnings into {name} before {self.path[-1]}")
        ways, sign = self.ways(), -1 if side == "left" else 1
        outwards = [edge for bend, edge in ways[::sign] if sign * bend > 20]
        if number:
            fitting = [edge for _, edge in ways[int(number) - 1 :][:1]]
        elif words == "straight":
            least = min((abs(bend) for bend, _ in ways), default=0)
            fitting = [edge for bend, edge in ways if abs(bend) < least + 19.5 and least <= 35.5]
        elif words.startswith("keep"):
            fitting = [edge for bend, edge in ways[::sign] if abs(bend) <= 55][-1:]
        else:
            fitting = {"sharp": outwards[-1:], "half": outwards[:1]}.get(words.split()[0], outwards)
        self.exits = 0
        self.manoeuvre(fitting, f"{words} {name}")
        if not self.is_called(self.edge, name):
            raise Unclear(f"{words} leads into {self.edge.name}, not {name}")

    def way_round(self):
        ring = [edge for _, edge in self.ways() if edge.on_roundabout]
        return ring[-1 if self.keeps_left else 0] if ring else None

    def enter_roundabout(self):
        while not self.way_round():
            self.carry_on()
        self.exits = len(self.ways()) - 1
        self.manoeuvre([self.way_round()], "the roundabout")

    def leave_roundabout(self, number, name):
        while True:
            exits = [edge for _, edge in self.ways() if edge != self.way_round()][
                :: 1 if self.keeps_left else -1
            ]
            if self.exits + len(exits) >= number:
                break
            self.carry_on()
        chosen, self.exits = exits[number - self.exits - 1], 0
        self.manoeuvre([chosen] if self.is_called(chosen, name) else [], f"exit {number} into {name}")

    def turn_round(self, words):
        """Turn round at a mark or the road's end, or else as far on as the directions said."""
        tolerance_m, spots = self.tolerance_m + 1 + 0.005 * self.stated_m, []
        while True:
            if abs(self.odometer - self.stated_m) <= tolerance_m:
                spots.append(
                    (len(self.path), self.edge, self.odometer, sum(not e.closed for _, e in self.ways()))
                )
            if self.odometer > self.stated_m + tolerance_m or not self.obvious():
                break
            self.carry_on()
        if "U-turn" in words:
            spots = [spot for spot in spots if spot[3] > 1] or spots
        else:
            mark = next((each for each in ("turning place", "side entrance") if each in words), "barrier")
            mark = "last bin" if re.match("[Rr]everse", words) else mark
            marked = [spot for spot in spots if mark in self.marks[self.path[spot[0] - 1]]]
            spots = (
                (marked if mark in ("last bin", "side entrance") else marked[:1])
                or [spot for spot in spots if not spot[3]][:1]
                or spots
            )
        spots = [spot for spot in spots if "last bin" in self.marks[self.path[spot[0] - 1]]] or spots
        if not spots:
            raise Unclear(f"nowhere fits {words!r} near {self.path[-1]}")
        length, edge, *_ = min(spots, key=lambda spot: abs(spot[2] - self.stated_m))
        del self.path[length:]
        self.manoeuvre([self.nodes[self.path[-1]][edge.back]], words)


def replayed(plan, nodes, marks, day, vehicle, rows):
    """Return the points that a driver passes, from the rows of a round's CSV sheet."""
    own = plan.stops[(plan.stops["day"] == day) & (plan.stops["vehicle"] == vehicle)]
    at_sites = ("start", "tip", "finish")
    sites = [point.coords[0] for point in own[own["kind"].isin(at_sites)].geometry]
    every_site = {point.coords[0] for point in plan.stops[plan.stops["kind"].isin(at_sites)].geometry}
    driver = Driver(nodes, marks, every_site, sites[0], plan.driving_side == "left")
    for row in rows:
        try:
            driver.read(row["directions"], sites.pop(0) if row["action"] in at_sites else None)
        except Unclear as error:
            raise Unclear(
                f"day {day}, truck {vehicle}, step {row['step']}: {row['directions']}: {error}"
            ) from None
    return driver.path


def without_passed(path, halts):
    """Return a path without the halts that it only passes. Only some lines have those as points."""
    between = zip([None, *path], path, [*path[1:], None], strict=False)
    return [point for before, point, after in between if point not in halts or before == after]


def planned(plan, day, vehicle):
    legs = plan.routes[(plan.routes["day"] == day) & (plan.routes["vehicle"] == vehicle)].geometry
    return [legs.iloc[0].coords[0], *(point for line in legs for point in line.coords[1:])]
