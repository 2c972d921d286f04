"""This module draws small OSM maps, in metres east and north of an origin.

town = SmallMap(a=(0, 0), b=(100, 0), c=(100, 80))
town.way("a b", name="Mill Lane")
town.way("b c", oneway="yes", maxweight__conditional="none @ destination")
town.houses("a", "b", 6)
town.write(tmp_path / "town.osm")

In keyword tags, `__` stands for `:`.
"""

import math
from itertools import count
from xml.etree import ElementTree

VADUZ = (47.14, 9.52)
NEWPORT = (51.58, -2.99)


def _tags(keywords):
    return {key.replace("__", ":"): str(value) for key, value in keywords.items() if value is not None}


class SmallMap:
    def __init__(self, origin=VADUZ, **points):
        self.origin = origin
        self.ids = {}  # node name -> id
        self.points = {}  # node name -> metres
        self.node_tags = {}
        self.ways = {}  # id -> (node names, tags)
        self.relations = {}  # id -> (members, tags)
        self._names = (f"_{number}" for number in count())
        for name, (x, y) in points.items():
            self.node(name, x, y)

    def node(self, name, x, y, /, **tags):
        self.ids.setdefault(name, len(self.ids) + 1)
        self.points[name] = (x, y)
        self.tag(name, **tags)
        return name

    def tag(self, node, /, **tags):
        self.node_tags.setdefault(node, {}).update(_tags(tags))

    def way(self, nodes, highway="residential", **tags):
        """Add a way through the named nodes, and return its id."""
        way = 1001 + len(self.ways)
        names = nodes.split() if isinstance(nodes, str) else list(nodes)
        self.ways[way] = (names, _tags({"highway": highway, **tags}))
        return way

    def relation(self, members, **tags):
        """Add a relation, and return its id. Each member is a role with a way's id or a node's name."""
        relation = 9001 + len(self.relations)
        self.relations[relation] = (members, _tags(tags))
        return relation

    def restriction(self, from_way, kind, via, to_way, **tags):
        """Add a turn restriction. `via` is a node's name or a list of ways; the others may be lists."""
        roles = {"from": from_way, "via": via, "to": to_way}
        lists = {role: refs if isinstance(refs, list) else [refs] for role, refs in roles.items()}
        members = [(role, ref) for role, refs in lists.items() for ref in refs]
        return self.relation(members, **{"type": "restriction", "restriction": kind, **tags})

    def rectangle(self, west, south, east, north, **tags):
        corners = [(west, south), (east, south), (east, north), (west, north)]
        ring = [self.node(next(self._names), x, y) for x, y in corners]
        return self.way([*ring, ring[0]], highway=None, **tags)

    def building(self, x, y, width=10, depth=10, building="house", **tags):
        return self.rectangle(
            x - width / 2, y - depth / 2, x + width / 2, y + depth / 2, building=building, **tags
        )

    def houses(self, start, end, number, offset=15, **tags):
        """Add a row of houses between two nodes: on the left from `start`, or the right if `offset` < 0."""
        (x0, y0), (x1, y1) = self.points[start], self.points[end]
        aside = offset / math.hypot(x1 - x0, y1 - y0)
        for index in range(number):
            along = (index + 1) / (number + 1)
            x, y = x0 + (x1 - x0) * along, y0 + (y1 - y0) * along
            self.building(x - (y1 - y0) * aside, y + (x1 - x0) * aside, **tags)

    def address(self, x, y, number=1, **tags):
        return self.node(next(self._names), x, y, addr__housenumber=number, **tags)

    def boundary(self, name, west, south, east, north, **tags):
        outline = self.rectangle(west, south, east, north)
        defaults = {"type": "boundary", "boundary": "administrative", "admin_level": 8, "name": name}
        return self.relation([("outer", outline)], **defaults | tags)

    def lat_lon(self, where):
        """Return the latitude and longitude of a named node, or of a point (x, y)."""
        x, y = self.points[where] if isinstance(where, str) else where
        lat, lon = self.origin
        lon = (lon + x / (111_320 * math.cos(math.radians(lat))) + 180) % 360 - 180
        return round(lat + y / 111_180, 7), round(lon, 7)

    def xml(self, without=()):
        """Return the map as OSM XML. Nodes named in `without` are left out, as in a clipped extract."""
        root = ElementTree.Element("osm", version="0.6")

        def add(kind, id_, tags, children=(), **attributes):
            element = ElementTree.SubElement(root, kind, id=str(id_), version="1", **attributes)
            for child, values in [*children, *(("tag", {"k": k, "v": v}) for k, v in tags.items())]:
                ElementTree.SubElement(element, child, values)

        for name, id_ in self.ids.items():
            if name not in without:
                lat, lon = self.lat_lon(name)
                add("node", id_, self.node_tags[name], lat=f"{lat:.7f}", lon=f"{lon:.7f}")
        for id_, (names, tags) in self.ways.items():
            add("way", id_, tags, [("nd", {"ref": str(self.ids[name])}) for name in names])
        for id_, (members, tags) in self.relations.items():
            add("relation", id_, tags, [("member", self._member(role, ref)) for role, ref in members])
        ElementTree.indent(root)
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode")

    def _member(self, role, ref):
        kind, id_ = ("node", self.ids[ref]) if isinstance(ref, str) else ("way", ref)
        return {"type": kind, "ref": str(id_), "role": role}

    def write(self, path, without=()):
        path.write_text(self.xml(without), encoding="utf-8")
        return path


def grid_town(columns=4, rows=4, block_m=100, houses=3, origin=VADUZ):
    """Return two-way streets "Row 0"... and "Column 0"... through nodes "x,y", with houses on the rows."""
    town = SmallMap(origin)
    for x in range(columns):
        for y in range(rows):
            town.node(f"{x},{y}", x * block_m, y * block_m)
    for y in range(rows):
        town.way([f"{x},{y}" for x in range(columns)], name=f"Row {y}")
        for x in range(columns - 1):
            for offset in (15, -15):
                town.houses(f"{x},{y}", f"{x + 1},{y}", houses, offset)
    for x in range(columns):
        town.way([f"{x},{y}" for y in range(rows)], name=f"Column {x}")
    return town
