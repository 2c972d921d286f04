"""This module reads the tags of one node: barriers, signs, limits and fords."""

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.access import ACCESS_KEYS, access_rule, opening_rule
from pcarp_adapters.osm.tags.conditions import clauses
from pcarp_adapters.osm.tags.highways import is_tagged
from pcarp_adapters.osm.tags.limits import HEIGHT_KEYS, LIMIT_KEYS, LIMIT_MODES, is_narrower, limit_rules
from pcarp_adapters.osm.tags.measures import METRES, measure
from pcarp_adapters.osm.tags.verdict import Entry, Fit, Rule, Verdict, closed, verdict_of
from pcarp_adapters.request import Truck

NO_OBSTACLES = frozenset({
    "no", "cattle_grid", "toll_booth", "border_control", "entrance", "height_restrictor", "arch", "kerb",
    "sally_port", "coupure", "checkpoint",
})  # fmt: skip
GATES = frozenset(
    {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"}
)
"""A gate can be passed unless it is locked or tagged otherwise. Any other kind of barrier blocks the way."""
TURNING_PLACES = frozenset({"turning_circle", "turning_loop", "mini_roundabout"})
BESIDE_THE_ROAD = ("amenity", "public_transport", "shop", "leisure", "tourism", "emergency")
"""On such a node with no barrier, `access` says who may use the thing, and not who may pass it."""

NODE_RULE_KEYS = ("barrier", "ford", *ACCESS_KEYS, *LIMIT_KEYS)
"""Every key that can bar a node starts with one of these."""
NODE_KEYS = (
    "highway",
    *(f"access:{mode}" for mode in ACCESS_KEYS),
    *(key + form for key in NODE_RULE_KEYS for form in (*LIMIT_MODES, ":physical", ":conditional")),
)
"""A node with none of these has no rule."""


def has_rule(tags: Tags) -> bool:
    """Return whether a node's tags can bar a truck, or give it a place to turn."""
    return tags.get("highway") in (*TURNING_PLACES, "ford") or any(k.startswith(NODE_RULE_KEYS) for k in tags)


def node_verdict(tags: Tags, truck: Truck) -> Verdict:
    """Return the verdict for driving through a node."""
    rules = limit_rules(tags, truck, "")
    if "barrier" in tags:
        rules += [_barrier_rule(tags, truck), _lock_rule(tags, truck), opening_rule(tags)]
    else:
        rules.append(_sign_rule(tags, truck))
    if tags.get("barrier") in (*GATES, "entrance", "arch") and is_narrower(tags.get("width", ""), truck):
        rules.append(closed(f"a gateway narrower than the truck (width={tags['width']})", Fit.NO))
    # Most height barriers are built to keep trucks out.
    unsigned = tags.get("barrier") == "height_restrictor" and not any(key in tags for key in HEIGHT_KEYS)
    if unsigned and (measure(tags.get("height", ""), METRES) or 0) < truck.height_m:
        rules.append(closed("a height barrier (barrier=height_restrictor)", Fit.NO))
    if is_tagged(tags, "ford") or tags.get("highway") == "ford":
        rules.append(closed(f"a ford (ford={tags.get('ford', 'yes')})", Fit.UNKNOWN))
    return verdict_of(rules, truck)


def _sign_rule(tags: Tags, truck: Truck) -> Rule:
    """Return the rule of the access tags on a node with no barrier."""
    if "crossing" in (*tags, tags.get("highway"), tags.get("railway")):  # Its tags are for those who cross.
        return Rule()
    if tags.get("amenity") != "parking_entrance" and any(key in tags for key in BESIDE_THE_ROAD):
        tags = _without_general_access(tags)
    rule = access_rule(tags, truck, "")
    return rule._replace(reason=f"a point with {rule.reason}")


def _barrier_rule(tags: Tags, truck: Truck) -> Rule:
    """Return the rule of a barrier. Its own tags for vehicles win over what its kind implies."""
    kind = tags["barrier"]
    locked = tags.get("locked") == "yes" and "locked:conditional" not in tags
    if kind in NO_OBSTACLES or (kind in GATES and not locked):
        rule = access_rule(tags, truck, "")
        return rule._replace(reason=f"a {'gate' if kind in GATES else 'barrier'} with {rule.reason}")
    name = "a locked gate" if kind in GATES else f"a barrier (barrier={kind})"
    # Someone must take it away at the stated hours, and only the planner can know whether they do.
    always = {key: value for key, value in tags.items() if not key.endswith(":conditional")}
    # On a block, `access=yes` speaks of those who fit through.
    return access_rule(_without_general_access(always), truck, "", name)._replace(reason=name)


def _lock_rule(tags: Tags, truck: Truck) -> Rule:
    """Return the rule of a barrier that is locked at some times."""
    if "locked:conditional" not in tags:
        return Rule()
    reason = f"a locked gate (locked:conditional={tags['locked:conditional']})"
    rule = closed(reason) if tags.get("locked") == "yes" else Rule()
    for clause in clauses(tags["locked:conditional"], truck):
        rule = rule.overridden(Entry.OPEN if clause.value == "no" else Entry.CLOSED, reason, clause.times)
    return rule


def _without_general_access(tags: Tags) -> Tags:
    return {key: value for key, value in tags.items() if key not in ("access", "access:conditional")}
