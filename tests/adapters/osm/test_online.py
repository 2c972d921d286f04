import base64
import errno
import gzip
import json
import os
import socket
import sys
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import osmnx
import pytest
import requests
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pcarp_adapters.cache import cache_folder
from pcarp_adapters.errors import InputError, ServiceError
from pcarp_adapters.osm.online import (
    download_cache,
    osmnx_download,
    overpass,
    overpass_replies,
    places,
    servers,
)
from pcarp_adapters.osm.online.town import download
from pcarp_adapters.request import Area, Site, Truck
from pcarp_adapters.streets.load import load_streets
from tests.support.maps import SmallMap
from tests.support.services import Reply, Services, elements_of, place

SQUARE = shapely.box(9.0, 47.0, 9.01, 47.01)
RUNTIME_ERROR = 'runtime error: Query timed out in "recurse" at line 1 after 181 seconds.'


def node(id_, lon, lat, **tags):
    return {"type": "node", "id": id_, "lon": lon, "lat": lat, "tags": tags}


def way(id_, nodes, **tags):
    return {"type": "way", "id": id_, "nodes": nodes, "tags": tags}


def relation(id_, members, **tags):
    listed = [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members]
    return {"type": "relation", "id": id_, "members": listed, "tags": tags}


STREETS = [
    node(1, 9.002, 47.005),
    node(2, 9.005, 47.005, barrier="bollard"),
    node(3, 9.008, 47.005),
    node(4, 9.008, 47.008),
    way(10, [1, 2, 3], highway="residential", hgv="destination", maxweight="7.5"),
    way(11, [3, 4], highway="service", access="private"),
]
ELEMENTS = [
    *STREETS,
    way(12, [1, 4], highway="footway"),
    node(5, 9.005, 47.023),  # 1.4 km north of the boundary
    node(6, 9.006, 47.023),
    way(13, [5, 6], highway="primary"),
    node(7, 9.005, 47.1),  # 10 km north
    node(8, 9.006, 47.1),
    way(14, [7, 8], highway="primary"),
    relation(30, [("way", 10, "from"), ("node", 3, "via"), ("way", 11, "to")], type="restriction:hgv"),
    *(node(20 + n, 9.003 + n // 2 / 1e4, 47.004 + n % 2 / 1e4) for n in range(4)),
    way(40, [20, 21, 23, 22, 20], building="house"),
    way(41, [20, 21, 23, 20]),
    relation(42, [("way", 41, "outer")], type="multipolygon", building="apartments"),
    way(43, [1, 3, 4, 1], landuse="residential"),
    node(44, 9.004, 47.004, **{"addr:housenumber": "7"}),
]


@pytest.fixture
def pauses(monkeypatch):
    """Record the pauses that the code asks for, and skip them."""
    asked = []
    clock = SimpleNamespace(sleep=asked.append)
    monkeypatch.setattr(servers, "time", clock)
    return asked


@pytest.fixture
def services(monkeypatch, pauses):
    with Services([place("Aton, Landia", SQUARE)], ELEMENTS) as started:
        for name, value in started.environment.items():
            monkeypatch.setenv(name, value)
        yield started


def kept(name):
    return sorted(cache_folder().glob(f"downloads/{name}-*"))


def ids(things):
    return [thing.id for thing in things]


def test_a_town_comes_with_all_that_the_rules_of_the_road_need(services):
    town = download("Aton", None)
    assert (town.name, town.boundary, town.warnings) == ("Aton", SQUARE, ())
    assert ids(town.ways) == [10, 11, 13]
    assert town.ways[0].tags == {"highway": "residential", "hgv": "destination", "maxweight": "7.5"}
    assert town.node_tags == {2: {"barrier": "bollard"}}
    assert [tuple(member) for member in town.restrictions[0].members] == [
        ("w", 10, "from"),
        ("n", 3, "via"),
        ("w", 11, "to"),
    ]
    assert list(town.surroundings.buildings["osm_id"]) == [40, 42]
    assert [list(layer["osm_id"]) for layer in town.surroundings[1:4]] == [[44], [43], [12]]


def test_the_streets_reach_a_far_tip_and_the_homes_are_not_fetched_again(services):
    download("Aton", None)
    assert 14 in ids(download("Aton", None, [Site("Tip", 47.1, 9.005)]).ways)
    assert len(services.asked("overpass")) == 4 + 3


def test_moving_the_depot_within_the_town_needs_no_download(services):
    download("Aton", None, [Site("Depot", 47.005, 9.005)])
    download("Aton", None, [Site("Depot", 47.0099, 9.0001)])
    assert len(services.requests) == 5


def test_a_boundary_of_ones_own_is_not_looked_up(services):
    assert download("North district", SQUARE).name == "North district"
    assert not services.asked("nominatim")


def test_the_services_are_asked_as_their_policies_want(services, pauses):
    heard = []
    download("Aton", None, notify=lambda text: heard.append((len(services.requests), text)))
    assert [request.service for request in services.requests] == ["nominatim", *["overpass"] * 4]
    assert all(request.headers["User-Agent"].startswith("pcarp-gis/") for request in services.requests)
    assert pauses == [1]
    policy = "https://operations.osmfoundation.org/policies/nominatim/"
    assert [requests_before for requests_before, text in heard if policy in text] == [0]
    assert (1, "Found Aton, Landia (administrative, 0.8 km², R1).") in heard


def test_a_name_stays_text(services):
    name = 'Sant\'Anna "&limit=1"];out;// 渋谷'
    services.places = [place(name, SQUARE)]
    download(name, None)
    assert services.requests[0].fields["q"] == name
    assert not any("Anna" in request.fields["data"] for request in services.asked("overpass"))


def test_osmnx_and_the_process_are_left_as_they_were(services, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(osmnx.settings, "http_user_agent", "the user's notebook")
    before, getaddrinfo = dict(vars(osmnx.settings)), socket.getaddrinfo
    download("Aton", None)
    services.faults["overpass"].append(Reply(500))
    with pytest.raises(ServiceError):
        download("Aton", None, refresh=True)
    assert (vars(osmnx.settings), socket.getaddrinfo) == (before, getaddrinfo)
    assert not list(tmp_path.iterdir())


def test_no_other_host_is_asked_when_dns_fails(services, monkeypatch):
    def fail(_):
        raise socket.gaierror

    def only_ours(self, request, *arguments, send=requests.Session.send, **options):
        assert request.url.startswith(f"http://{services.address}/")
        return send(self, request, *arguments, **options)

    monkeypatch.setattr(socket, "gethostbyname", fail)
    monkeypatch.setattr(requests.Session, "send", only_ours)
    assert download("Aton", None).ways


def test_a_redirect_is_not_followed(services):
    with Services() as elsewhere:
        services.faults["overpass"].append(Reply(307, headers={"Location": f"http://{elsewhere.address}/x"}))
        with pytest.raises(ServiceError, match=f"redirects to http://{elsewhere.address}/x"):
            download("Aton", None)
    assert not elsewhere.requests


@pytest.mark.parametrize(("status", "expected"), [(429, [30, 30]), (504, [5, 45])])
@pytest.mark.parametrize("name", ["nominatim", "overpass"])
def test_a_busy_server_gets_three_tries_with_visible_waits(services, pauses, name, status, expected):
    services.faults[name].extend([Reply(status)] * 9)
    heard = []
    with pytest.raises(ServiceError, match=rf"is busy \(HTTP {status}\), after 3 tries"):
        download("Aton", None, notify=heard.append)
    assert len(services.asked(name)) == 3  # Overpass would refuse a fourth as a duplicate.
    assert [pause for pause in pauses if pause > 1] == expected
    assert heard[-1].endswith(f"Waiting {expected[-1]} s before try 3 of 3.")
    assert not kept(name)


def test_a_server_that_recovers_gives_the_whole_town(services, pauses):
    services.faults["overpass"].extend([Reply(429, headers={"Retry-After": "7"}), None, Reply(504)])
    assert ids(download("Aton", None).restrictions) == [30]
    assert pauses == [1, 7, 5]


PAGE = b"<html><head><title>x</title></head><p>Licence</p><p><b>Error</b>: too \x1b[2Jbusy</p></html>"
FAULTS = {
    "error page": (Reply(500, PAGE), r'answered HTTP 500 \("too \[2Jbusy"\)'),
    "blocked": (Reply(403, b"Access blocked"), "HTTP 403.*Access blocked"),
    "page sent as data": (Reply(200, PAGE), "a page instead of data"),
    "empty": (Reply(200), "an empty reply"),
    "cut-off body": (Reply(200, b'{"elements": [', promised_bytes=999), "broke off"),
    "cut-off JSON": (Reply(200, b'{"elements": [{"type": "no'), "broke off"),
    "bad compression": (Reply(200, b"[]", {"Content-Encoding": "gzip"}), "broke off"),
    "other JSON": (Reply.of({"error": "unknown"}), "another kind"),
    "long ban": (Reply(429, headers={"Retry-After": "3600"}), "a pause of 3,600 s"),
}


@pytest.mark.parametrize(
    ("name", "good", "fault"),
    [
        *(("nominatim", 0, fault) for fault in FAULTS),
        # Overpass fails on the streets, the ferries, the restrictions and the buildings in turn.
        *(("overpass", number % 4, fault) for number, fault in enumerate(FAULTS)),
    ],
)
def test_a_failure_is_named_and_not_cached(services, name, good, fault):
    reply, message = FAULTS[fault]
    services.faults[name].extend([*[None] * good, reply])
    with pytest.raises(ServiceError, match=f"(?i){name} at {services.address} .*{message}.*--osm FILE"):
        download("Aton", None)
    town = download("Aton", None)
    assert (len(town.ways), len(town.restrictions), len(town.surroundings.buildings)) == (3, 1, 2)


@pytest.mark.parametrize("good", [0, 1, 2, 3])
def test_a_runtime_error_never_gives_part_of_a_town(services, good):
    services.faults["overpass"].extend(
        [*[None] * good, Reply.of({"elements": STREETS, "remark": RUNTIME_ERROR})]
    )
    with pytest.raises(ServiceError, match=r"gave up part of the way.*timed out"):
        download("Aton", None)
    assert len(kept("overpass")) == (good == 3)


def test_no_streets_is_a_failure_but_no_buildings_or_restrictions_is_not(services):
    nothing = Reply.of({"elements": []})
    services.faults["overpass"].extend([nothing, nothing, None, None, nothing, nothing])
    with pytest.raises(ServiceError, match="no streets for Aton"):
        download("Aton", None)
    town = download("Aton", None)
    assert (len(town.ways), len(town.restrictions), len(town.surroundings.buildings)) == (3, 0, 0)


@pytest.mark.parametrize(
    "reply", [Reply(silent=True), Reply(200, b"[", trickles=True)], ids=["mute", "endless"]
)
@pytest.mark.parametrize(
    ("name", "before"),
    [("nominatim", []), ("overpass", []), ("overpass", [Reply(504)])],
    ids=["look-up", "osmnx", "retry in osmnx"],
)
def test_a_stalling_server_is_given_up(services, monkeypatch, reply, name, before):
    module = places if name == "nominatim" else osmnx_download
    monkeypatch.setattr(module, name.upper(), replace(getattr(servers, name.upper()), timeout_s=1))
    services.faults[name].extend([*before, reply])
    with pytest.raises(ServiceError, match=r"did not (answer|finish its reply) within 1 s"):
        download("Aton", None)


@pytest.mark.parametrize(("boundary", "name"), [(None, "Nominatim"), (SQUARE, "Overpass")])
def test_no_connection(services, boundary, name):
    services.close()
    with pytest.raises(ServiceError, match=rf"{name} at {services.address} cannot be reached \(.*refused"):
        download("Aton", boundary)


@pytest.mark.parametrize(
    "url", ["127.0.0.1/api", "ftp://127.0.0.1", "http://", "http://127.0.0.1:port", "http://[::1"]
)
def test_a_malformed_address_is_bad_input(services, monkeypatch, url):
    monkeypatch.setenv("PCARP_OVERPASS_URL", url)
    with pytest.raises(InputError, match="PCARP_OVERPASS_URL is not a web address"):
        download(None, SQUARE)


def test_a_second_run_works_offline_without_osmnx_and_gives_the_date(services, monkeypatch):
    first = download("Aton", None)
    services.close()
    monkeypatch.setitem(sys.modules, "osmnx", None)
    heard = []
    second = download("  aton ", None, notify=heard.append)
    assert (second.ways, second.restrictions) == (first.ways, first.restrictions)
    assert heard[-1] == f"The map of Aton was downloaded on {date.today()}. Add --refresh for today's."


def test_refresh_downloads_again_and_a_failed_one_loses_nothing(services):
    download("Aton", None)
    del services.database.elements["way", 13]
    services.faults["overpass"].extend([None, Reply(500)])
    with pytest.raises(ServiceError):
        download("Aton", None, refresh=True)
    assert ids(download("Aton", None).ways) == [10, 11, 13]
    assert ids(download("Aton", None, refresh=True).ways) == ids(download("Aton", None).ways) == [10, 11]


def rewrite(path, **changes):
    path.write_bytes(
        gzip.compress(json.dumps(json.loads(gzip.decompress(path.read_bytes())) | changes).encode())
    )


def test_an_old_download_is_a_warning_on_the_plan(services):
    download("Aton", None)
    last_year = date.today() - timedelta(days=365)
    rewrite(kept("overpass")[0], downloaded=str(last_year))
    assert f"downloaded on {last_year}" in download("Aton", None).warnings[0]


def test_a_damaged_or_newer_cache_file_is_downloaded_again(services):
    download("Aton", None)
    cut, newer = kept("overpass")
    cut.write_bytes(cut.read_bytes()[:50])
    rewrite(newer, format=99)
    rewrite(kept("nominatim")[0], reply=[{}])
    assert ids(download("Aton", None).ways) == [10, 11, 13]
    assert len(services.requests) == 10


def test_a_cache_that_cannot_be_written_does_not_lose_the_download(services, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PCARP_CACHE_DIR", str(tmp_path / "file"))
    heard = []
    assert download("Aton", None, notify=heard.append).ways
    assert "Set PCARP_CACHE_DIR" in heard[-1]


def test_an_unknown_place_is_bad_input_and_not_cached(services):
    services.places = []
    with pytest.raises(InputError, match='no place called "Atlantis"'):
        download("Atlantis", None)
    assert not kept("nominatim")


@pytest.mark.parametrize("name", ["", "  ", "x" * 300, "a\0b", "\udcff"])
def test_what_cannot_be_a_name_is_not_sent(services, name):
    with pytest.raises(InputError, match="is not a place name"):
        download(name, None)
    assert not services.requests


def test_of_several_matches_the_town_is_taken_and_the_others_can_be_had_by_id(services):
    namesake = shapely.box(9.0, 47.0, 9.02, 47.02)
    services.places = [
        place(
            "Lake Aton", shapely.box(8, 46, 8.1, 46.1), osm_id=3, importance=0.9, kind=("natural", "water")
        ),
        place("Aton Park", namesake, osm_id=4, kind=("boundary", "national_park")),
        place("Aton County", namesake, osm_id=5) | {"addresstype": "county"},
        place("Aton, Landia", SQUARE, importance=0.3),
        place("Aton, Farland", namesake, osm_id=2, importance=0.5),
    ]
    town = download("Aton", None)
    assert town.boundary == SQUARE
    assert "also fits Aton, Farland (administrative, 3.4 km², R2)" in town.warnings[0]
    assert download("R2", None).boundary == namesake


def test_a_town_mapped_as_a_point_takes_the_boundary_around_it_but_no_far_namesake(services):
    point = place("Aton, Landia", SQUARE.centroid, osm_id=9, importance=0.9, kind=("place", "town"))
    far = place("Aton, Farland", shapely.box(20, 40, 20.01, 40.01), osm_id=2, importance=0.7)
    services.places = [point, far]
    with pytest.raises(InputError, match=r"\(town, no boundary\).*area\.boundary.*Aton, Farland"):
        download("Aton", None)
    assert not services.asked("overpass")
    services.places.append(place("Aton parish", SQUARE, importance=0.1))
    assert download("Aton", None, refresh=True).boundary == SQUARE


def test_a_country_is_refused_before_any_download_and_its_capital_is_offered(services):
    services.places = [place("Aton", shapely.box(8, 46, 10, 48), osm_id=2, importance=0.9), *services.places]
    with pytest.raises(InputError, match=r"covers 33,8\d\d km².*extract.*--osm FILE.*Aton, Landia.*R1"):
        download("Aton", None)
    assert not services.asked("overpass")


@pytest.mark.parametrize(
    ("boundary", "sites", "message"),
    [
        (shapely.box(179.99, -17, 180, -16.99) | shapely.box(-180, -17, -179.99, -16.99), [], "antimeridian"),
        (SQUARE, [Site("Depot", 9.005, 47.005)], "swapped"),
        (SQUARE, [Site("Tip", 48.2, 9), Site("Tip", 47, 10.8), Site("Tip", 46, 8.5)], "spreads over"),
    ],
)
def test_an_area_that_cannot_be_planned_is_not_downloaded(services, boundary, sites, message):
    with pytest.raises(InputError, match=message):
        download(None, boundary, sites)
    assert not services.requests


def test_a_boundary_that_crosses_itself_is_mended(services):
    services.places = [place("Aton", shapely.Polygon([(9, 47), (9.01, 47.01), (9.01, 47), (9, 47.01)]))]
    assert download("Aton", None).boundary.area == pytest.approx(SQUARE.area / 2)


def test_the_saved_replies_give_piedmont(shared, monkeypatch, pauses):
    with Services.piedmont(shared) as saved:
        for name, value in saved.environment.items():
            monkeypatch.setenv(name, value)
        town = download("Piedmont, California", None)
    assert (town.name, len(town.ways)) == ("Piedmont", 752)
    assert places.area_km2(town.boundary) == pytest.approx(4.4, abs=0.1)  # 1.7 square miles


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "coordinates"]), inner)
    ),
    max_leaves=6,
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow], max_examples=300)
@given(st.data(), ANY_JSON)
def test_a_reply_with_any_field_spoilt_gives_a_result_or_our_error(data, junk):
    one_of_each = {element["type"]: element for element in ELEMENTS}.values()

    def check(elements):
        return overpass_replies.checked_elements({"elements": elements})

    readers = [(places._matches, place("Aton", SQUARE)), *((check, element) for element in one_of_each)]
    read, good = data.draw(st.sampled_from(readers))
    reply = [good | {data.draw(st.sampled_from(sorted(good))): junk}]
    try:
        dated = download_cache.DownloadCache(True, print).get(
            servers.OVERPASS, "query", lambda _: reply, read
        )
    except ServiceError as error:
        assert "another kind" in str(error)
    else:
        assert not dated.from_cache


def test_a_duplicate_query_is_waited_out(services, pauses):
    page = b"<html><p><b>Error</b>: runtime error: open64: 0 Success /osm3s duplicate_query</p></html>"
    services.faults["overpass"].append(Reply(200, page))
    assert ids(download("Aton", None).ways) == [10, 11, 13]
    assert pauses == [1, 5]


def test_a_server_with_a_clipped_extract_gives_clipped_streets_and_a_warning(services):
    services.faults["overpass"].append(Reply.of({"elements": STREETS[1:]}))
    town = download("Aton", None)
    assert {way.id: list(way.nodes) for way in town.ways if way.id < 13} == {10: [1, 2, 3], 11: [3, 4]}
    assert 1 not in town.locations
    assert "only a part of some streets" in " ".join(town.warnings)


def test_a_building_keeps_the_corners_that_the_server_has(services):
    del services.database.elements["node", 20]
    buildings = download("Aton", None).surroundings.buildings.set_index("osm_id")
    assert len(buildings.geometry[40].exterior.coords) == 4


def test_ways_with_no_nodes_at_all_are_no_town(services):
    services.faults["overpass"].append(Reply.of({"elements": STREETS[4:]}))
    with pytest.raises(ServiceError):
        download("Aton", None)


def test_a_large_area_is_asked_for_in_parts_with_the_same_result(services, monkeypatch):
    whole = download("Aton", None)
    monkeypatch.setattr(osmnx_download, "QUERY_KM2", 9)
    monkeypatch.setattr(overpass, "QUERY_KM2", 2)
    parts = download("Aton", None, refresh=True)
    assert len(services.asked("overpass")) > 4 + 12
    assert (parts.ways, parts.restrictions) == (whole.ways, whole.restrictions)


@pytest.fixture
def in_parts(monkeypatch):
    """Make the parts so small that Aton needs many."""
    monkeypatch.setattr(osmnx_download, "QUERY_KM2", 9)
    monkeypatch.setattr(overpass, "QUERY_KM2", 2)


def queries(services):
    """Return the Overpass queries since the last call."""
    sent = [request.fields["data"] for request in services.asked("overpass")]
    services.requests.clear()
    return sent


def contents(town):
    return town.ways, town.locations, town.node_tags, town.restrictions, town.surroundings.buildings.to_json()


@pytest.mark.parametrize("refresh", [False, True])
@pytest.mark.parametrize("arrived", [5, -2], ids=["sixth part", "last part of the restrictions"])
def test_a_failed_download_goes_on_from_the_part_that_failed(
    services, in_parts, monkeypatch, tmp_path, arrived, refresh
):
    expected, every_query = download("Aton", None), queries(services)
    arrived %= len(every_query)
    monkeypatch.setenv("PCARP_CACHE_DIR", str(tmp_path))
    partial = Reply.of({"elements": STREETS[:1], "remark": RUNTIME_ERROR})
    services.faults["overpass"].extend([*[None] * arrived, partial])
    with pytest.raises(ServiceError, match="gave up part of the way"):
        download("Aton", None, refresh=refresh)
    assert queries(services) == every_query[: arrived + 1]
    assert contents(download("Aton", None, refresh=refresh)) == contents(expected)
    assert queries(services) == every_query[arrived:]
    assert not list(tmp_path.glob("downloads/parts/*"))


@pytest.mark.parametrize(("case", "repeated"), [("old", 2), ("refresh", 2), ("cut short", 1)])
def test_parts_that_cannot_be_trusted_are_downloaded_again(services, case, repeated):
    services.faults["overpass"].extend([None, None, Reply(500)])
    with pytest.raises(ServiceError):
        download("Aton", None)
    first_run = queries(services)
    part = min(cache_folder().glob("downloads/parts/*/*"))
    if case == "old":
        os.utime(part, (time.time() - 25 * 3600,) * 2)
    elif case == "cut short":
        part.write_bytes(part.read_bytes()[:5])
    assert ids(download("Aton", None, refresh=case == "refresh").ways) == [10, 11, 13]
    again = set(queries(services))
    assert len(again & set(first_run[:2])) == repeated


def test_a_disk_that_fills_up_does_not_lose_the_download(services, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    monkeypatch.setattr(Path, "write_bytes", full)
    town = download("Aton", None)
    assert (len(town.ways), len(town.restrictions), len(town.surroundings.buildings)) == (3, 1, 2)


def test_osmnx_sends_the_queries_for_streets_and_buildings(services):
    download("Aton", None)
    by_osmnx = ["referer" in request.headers for request in services.asked("overpass")]
    assert by_osmnx == [True, True, False, True]


def test_the_users_own_osmnx_settings_are_not_used(services, monkeypatch, tmp_path):
    expected = download("Aton", None)
    own = {
        "cache_only_mode": True,
        "cache_folder": tmp_path,
        "default_crs": "epsg:3857",
        "overpass_settings": "[out:xml]",
        "requests_kwargs": {"unknown": 1},
        "useful_tags_way": [],
    }
    for name, value in own.items():
        monkeypatch.setattr(osmnx.settings, name, value)
    assert contents(download("Aton", None, refresh=True)) == contents(expected)
    assert not list(tmp_path.iterdir())


def test_a_password_in_the_address_goes_only_to_the_server(services, monkeypatch):
    looked_up = []
    monkeypatch.setattr(socket, "gethostbyname", lambda host: looked_up.append(host) or "127.0.0.1")
    monkeypatch.setenv("PCARP_OVERPASS_URL", f"http://council:se%40cret@{services.address}/overpass")
    download(None, SQUARE)
    basic = f"Basic {base64.b64encode(b'council:se@cret').decode()}"
    assert [request.headers["Authorization"] for request in services.requests] == [basic] * 4
    assert set(looked_up) == {"127.0.0.1"}


def test_no_try_starts_after_the_deadline(services, monkeypatch, pauses):
    monkeypatch.setattr(servers, "RETRY_DEADLINE_S", 40)
    services.faults["overpass"].extend([Reply(504)] * 3)
    with pytest.raises(ServiceError, match="after 2 tries"):
        download(None, SQUARE)
    assert pauses == [5]


def test_nominatim_is_asked_for_local_names(services):
    download("Aton", None)
    (request,) = services.asked("nominatim")
    assert "accept-language" not in {name.lower() for name in [*request.headers, *request.fields]}


@pytest.mark.parametrize(
    "fields",
    [
        {"addresstype": "country"},
        {"place_rank": 4},
        {"addresstype": "square", "class": "place", "type": "square"},
        {"addresstype": "postcode", "class": "place", "type": "postcode"},
        {"class": "place", "type": "islet"},
    ],
)
def test_a_country_square_or_postcode_is_no_town(services, fields):
    namesake = place("Aton", shapely.box(9.0, 47.0, 9.02, 47.02), osm_id=2) | fields
    services.places = [namesake, place("Aton, Landia", SQUARE) | {"addresstype": "town"}]
    assert places.find_place("Aton", download_cache.DownloadCache(False, print)).match.osm_id == "R1"


def test_rings_loops_and_reversed_one_ways_come_through_osmnx_as_mapped(services):
    mapped = {10: [3, 1, 4, 2, 3], 11: [2, 20, 21, 2, 23], 13: [4, 22, 1]}
    for id_, nodes in mapped.items():
        services.database.elements["way", id_] = way(id_, nodes, highway="service", oneway="-1", length="9")
    assert {each.id: each.nodes for each in download("Aton", None).ways} == mapped


@pytest.mark.parametrize(
    ("detour_km", "margin_m", "served"),
    [(1, None, True), (6, None, True), (12, None, False), (12, 14e3, True)],
)
def test_the_margin_widens_for_a_way_in_from_outside(services, tmp_path, detour_km, margin_m, served):
    town = SmallMap((47.0, 9.0), a=(100, 100), b=(200, 100), c=(400, 100), d=(500, 100))
    town.way("a b")
    town.way(["b", town.node("close", 200, 20)])
    town.way("c d", name="Far Side")
    out, back = ([town.node(f"{x},{km}", x, 1000 * km) for km in range(1, detour_km + 1)] for x in (200, 400))
    town.way(["b", *out, *back[::-1], "c"], "unclassified")
    services.database = type(services.database)(elements_of(town.write(tmp_path / "town.osm")))
    streets = load_streets(Area("Aton", margin_m=margin_m), [Truck()], [Site("Depot", *town.lat_lon("a"))])
    (reason,) = streets.segments.query("name == 'Far Side'")["reason"]
    assert reason == "" if served else "8 km beyond the area" in reason and "margin_km" in reason
