"""What the tags of one node allow a truck: barriers, signs, limits and fords."""

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.access import ACCESS_KEYS, access_verdict
from pcarp_adapters.osm.tags.highways import is_tagged
from pcarp_adapters.osm.tags.limits import LIMIT_KEYS, is_narrower, limit_verdicts
from pcarp_adapters.osm.tags.measures import METRES, measure
from pcarp_adapters.osm.tags.verdict import Entry, Verdict, closed_at_times, does_not_fit, in_doubt, strictest
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import ALWAYS, read_minutes

NO_OBSTACLES = frozenset({
    "no", "cattle_grid", "toll_booth", "border_control", "entrance", "height_restrictor", "arch", "kerb",
    "sally_port", "coupure", "checkpoint",
})  # fmt: skip
GATES = frozenset(
    {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"}
)
"""Passable unless locked or tagged otherwise. Any other kind of barrier blocks the way."""
TURNING_PLACES = frozenset({"turning_circle", "turning_loop", "mini_roundabout"})
BESIDE_THE_ROAD = ("amenity", "public_transport", "shop", "leisure", "tourism", "emergency")
"""On such a node with no barrier, `access` says who may use the thing, and not who may pass it."""

NODE_RULE_KEYS = ("barrier", "ford", *ACCESS_KEYS, *LIMIT_KEYS)
"""Every key that can bar a node starts with one of these."""
NODE_KEYS = (
    "highway",
    *(f"access:{mode}" for mode in ACCESS_KEYS),
    *(key + form for key in NODE_RULE_KEYS for form in ("", ":hgv", ":physical", ":conditional")),
)
"""A node with none of these has no rule."""


def has_rule(tags: Tags) -> bool:
    return tags.get("highway") in (*TURNING_PLACES, "ford") or any(k.startswith(NODE_RULE_KEYS) for k in tags)


def node_verdict(tags: Tags, truck: Truck) -> Verdict:
    """For driving through a node."""
    verdicts = [_barrier(tags, truck) if "barrier" in tags else _sign(tags, truck)]
    verdicts += limit_verdicts(tags, truck, "")
    if tags.get("barrier") in (*GATES, "entrance", "arch") and is_narrower(tags.get("width", ""), truck):
        verdicts.append(does_not_fit(f"a gateway narrower than the truck (width={tags['width']})"))
    if tags.get("barrier") == "height_restrictor" and not any(key.startswith("maxheight") for key in tags):
        # Most are built to keep trucks out.
        too_low = (measure(tags.get("height", ""), METRES) or 0) < truck.height_m
        verdicts += [does_not_fit("a height barrier (barrier=height_restrictor)")] * too_low
    if is_tagged(tags, "ford") or tags.get("highway") == "ford":
        verdicts.append(in_doubt(f"ford={tags.get('ford', 'yes')}"))
    if "barrier" in tags and tags.get("opening_hours", "24/7") != "24/7":
        tag, hours = f"opening_hours={tags['opening_hours']}", read_minutes(tags["opening_hours"])
        verdicts.append(
            closed_at_times(Verdict(Entry.OPEN), tag, None if hours is None else ALWAYS & ~hours, truck)
        )
    return strictest(verdicts)


def _sign(tags: Tags, truck: Truck) -> Verdict:
    if "crossing" in (*tags, tags.get("highway"), tags.get("railway")):  # Its tags are for those who cross.
        return Verdict(Entry.OPEN)
    if tags.get("amenity") != "parking_entrance" and any(key in tags for key in BESIDE_THE_ROAD):
        tags = _without_general_access(tags)
    verdict = access_verdict(tags, truck, "", Verdict(Entry.OPEN))
    # With no barrier, a ban on one point does not say which street it is for, or in which direction.
    unclear = verdict.entry == Entry.CLOSED and tags.get("amenity") != "parking_entrance"
    return in_doubt(f"a node with {verdict.reason}") if unclear else verdict


def _barrier(tags: Tags, truck: Truck) -> Verdict:
    """Its own tags for vehicles win over what its kind implies."""
    kind = tags["barrier"]
    if kind in NO_OBSTACLES or (kind in GATES and tags.get("locked") != "yes"):
        verdict = access_verdict(tags, truck, "", Verdict(Entry.OPEN))
        return verdict._replace(reason=f"a {'gate' if kind in GATES else 'barrier'} with {verdict.reason}")
    name = "a locked gate" if kind in GATES else f"a barrier (barrier={kind})"
    # Someone must take it away at the stated hours, and only the planner can know whether they do.
    always = {key: value for key, value in tags.items() if not key.endswith(":conditional")}
    # On a block, `access=yes` speaks of those who fit through.
    stated = _without_general_access(always)
    return access_verdict(stated, truck, "", Verdict(Entry.CLOSED, name))._replace(reason=name)


def _without_general_access(tags: Tags) -> Tags:
    return {key: value for key, value in tags.items() if key not in ("access", "access:conditional")}
