"""This module runs Nominatim and Overpass on loopback, with the faults that the real ones have.

    with Services.piedmont(shared) as services:
        subprocess.run(["pcarp", "plan", "Piedmont, California"], env=os.environ | services.environment)

The Overpass side understands just the tag filters and polygons of our queries. It applies them, so that
what a query does not ask for is missing from its reply.
"""

import json
import re
import threading
from collections import deque
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import osmium
import shapely

KINDS = {"n": "node", "w": "way", "r": "relation"}
STATEMENT = re.compile(r"""(node|way|relation)((?:\[[^]]*\])+)\(poly:['"]([^'"]*)['"]\)""")
FILTER = re.compile(r"""\[['"]([^'"]+)['"](?:(=|~|!~)['"]([^'"]*)['"])?\]""")


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    promised_bytes: int | None = None
    """A Content-Length above the body's length makes the reply a cut-off one."""
    trickles: bool = False
    """If this is set, spaces follow the body for as long as the client listens."""
    silent: bool = False
    """If this is set, nothing at all is sent."""

    @classmethod
    def of(cls, value):
        return cls(body=json.dumps(value).encode(), headers={"Content-Type": "application/json"})


@dataclass
class Request:
    service: str
    path: str
    fields: dict
    headers: dict


def place(name, geometry, *, osm_id=1, importance=0.5, kind=("boundary", "administrative")):
    """Return one match, as Nominatim gives it."""
    west, south, east, north = geometry.bounds
    return {
        "osm_type": "node" if geometry.geom_type == "Point" else "relation",
        "osm_id": osm_id,
        "lat": str(geometry.centroid.y),
        "lon": str(geometry.centroid.x),
        "class": kind[0],
        "type": kind[1],
        "importance": importance,
        "name": name.split(",")[0],
        "display_name": name,
        "boundingbox": [str(side) for side in (south, north, west, east)],
        "geojson": shapely.geometry.mapping(geometry),
    }


def elements_of(path):
    """Return the contents of an OSM file as Overpass's JSON elements."""
    elements = []
    for item in osmium.FileProcessor(path):
        element = {"type": KINDS[item.type_str()], "id": item.id}
        if item.is_node():
            element |= {"lat": item.lat, "lon": item.lon}
        elif item.is_way():
            element["nodes"] = [node.ref for node in item.nodes]
        else:
            element["members"] = [{"type": KINDS[m.type], "ref": m.ref, "role": m.role} for m in item.members]
        if item.tags:
            element["tags"] = dict(item.tags)
        elements.append(element)
    return elements


def passes(tags, filters):
    for key, operator, value in filters:
        found = key in tags and (tags[key] == value if operator == "=" else re.search(value, tags[key]))
        if bool(found) == (operator == "!~"):
            return False
    return True


class Database:
    def __init__(self, elements):
        self.elements = {(element["type"], element["id"]): element for element in elements}

    def parts(self, element):
        """Return the keys of all that Overpass's `>` reaches from an element."""
        keys = [("node", node) for node in element.get("nodes", ())]
        for member in element.get("members", ()):
            key = member["type"], member["ref"]
            if key in self.elements and member["type"] != "relation":
                keys += [key, *self.parts(self.elements[key])]
        return [key for key in keys if key in self.elements]

    def touches(self, element, polygon):
        if element["type"] == "node":
            return shapely.intersects_xy(polygon, element["lon"], element["lat"])
        return any(self.touches(self.elements[key], polygon) for key in self.parts(element))

    def answer(self, query):
        found = set()
        for kind, filters, corners in STATEMENT.findall(query):
            numbers = [float(number) for number in corners.split()]
            polygon = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
            shapely.prepare(polygon)
            tests = FILTER.findall(filters)
            for key, element in self.elements.items():
                if (
                    key[0] == kind
                    and passes(element.get("tags", {}), tests)
                    and self.touches(element, polygon)
                ):
                    found.update([key, *(self.parts(element) if ">;" in query else ())])
        return {"version": 0.6, "elements": [self.elements[key] for key in sorted(found)]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.respond(urlsplit(self.path).query)

    def do_POST(self):
        self.respond(self.rfile.read(int(self.headers["Content-Length"])).decode())

    def respond(self, form):
        services = self.server.services
        path = urlsplit(self.path).path
        reply = services.reply_to(
            Request(path.split("/")[1], path, dict(parse_qsl(form)), dict(self.headers))
        )
        if reply.silent:
            services.closing.wait()
            return
        self.send_response(reply.status)
        length = {} if reply.trickles else {"Content-Length": reply.promised_bytes or len(reply.body)}
        for name, value in (reply.headers | length).items():
            self.send_header(name, str(value))
        self.end_headers()
        try:
            self.wfile.write(reply.body)
            while reply.trickles and not services.closing.wait(0.02):
                self.wfile.write(b" ")
        except OSError:
            pass  # The client gave up.

    def log_message(self, *_):
        pass


class Services:
    """Both services share one port. Each gives the replies queued in `faults` first; None is a good one."""

    def __init__(self, places=(), elements=()):
        self.places = list(places)
        self.database = Database(elements)
        self.faults = {"nominatim": deque(), "overpass": deque()}
        self.requests = []
        self.closing = threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.services = self
        self.address = f"127.0.0.1:{self.server.server_port}"
        self.environment = {
            "PCARP_NOMINATIM_URL": f"http://{self.address}/nominatim/",
            "PCARP_OVERPASS_URL": f"http://{self.address}/overpass",
        }

    @classmethod
    def piedmont(cls, shared):
        """Return services with the replies that the real ones gave for Piedmont, California."""
        folder = shared / "towns" / "replies"
        places = json.loads((folder / "piedmont.nominatim.json").read_bytes())
        return cls(places, json.loads((folder / "piedmont.overpass.json").read_bytes())["elements"])

    @classmethod
    def of_extract(cls, path, name, boundary):
        """Return services with the contents of an OSM file, and one place to be found in it."""
        return cls([place(name, boundary)], elements_of(path))

    def asked(self, service):
        return [request for request in self.requests if request.service == service]

    def reply_to(self, request):
        self.requests.append(request)
        faults = self.faults.get(request.service)
        if faults and (fault := faults.popleft()):
            return fault
        if request.path == "/nominatim/search":
            return Reply.of(self.places)
        if request.path == "/nominatim/lookup":
            wanted = request.fields["osm_ids"]
            return Reply.of([p for p in self.places if f"{p['osm_type'][0].upper()}{p['osm_id']}" == wanted])
        if request.path == "/overpass/interpreter":
            return Reply.of(self.database.answer(request.fields["data"]))
        return Reply(404)

    def close(self):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.close()
