"""These tables say how councils usually name the columns of a street layer, and what their values mean.

Patterns are searched for in folded text, which has no case, accents, spaces or punctuation.
"""

NAMES = (
    "name", "fullname", "fullstreetname", "fullstname", "fullstree", "street", "streetname", "stname",
    "stlabel", "label", "roadname", "rdname", "road", "routename", "name1", "linearnamefull",
    "strasse", "strassenname", "nom", "nomvoie", "nombre", "calle", "nome", "via", "straatnaam", "naam",
)  # fmt: skip
OSM_KEYS = ("ref", "bridge", "tunnel", "maxspeed", "lanes", "width", "motorroad", "route")
"""A layer that came from OSM also gives these tags, besides those of the rules of the road."""

FROM_TO = (
    ("from", "to"), ("frm", "to"), ("fr", "to"), ("f", "t"), ("f", "to"), ("start", "end"), ("begin", "end"),
    ("beg", "end"), ("low", "high"), ("lo", "hi"), ("source", "target"), ("von", "nach"), ("von", "bis"),
)  # fmt: skip
LEFT_RIGHT = (("left", "right"), ("lft", "rgt"), ("lf", "rt"), ("l", "r"))
NODE_WORDS = "node(?!l)|junction|jnct|intersectionid|knoten"
LEVEL_WORDS = "level|lvl|zlev|elev|gradesep"

ONEWAY_WORDS = "oneway|1way|einbahn|sensunique|sensounico"
DIRECTION_WORDS = (
    "^(?!pre|post|suf)(.*direction(ality)?|dir)$|tra(f|ffic|v|vel)(dir|flow)|dir(of)?trav|^flow(dir)?$"
    "|^sens(decirculation|o|omarcia)?$|^sentido|richtung$"
)
COMPASS = frozenset({"n", "s", "e", "w", "ne", "nw", "se", "sw", "north", "south", "east", "west"})
DIRECTIONS = {
    **dict.fromkeys(("ft", "f-t", "from-to", "forward", "with"), "yes"),
    **dict.fromkeys(("tf", "t-f", "to-from", "backward", "against"), "-1"),
    **dict.fromkeys(("", "b", "tw", "both"), "no"),
    "nv": "closed",
}
NOT_ONE_WAY = dict.fromkeys(("no", "n", "false", "0"), "no")
"""These values are clear in a column that is called one-way. Beside FT and TF, N means no way at all."""
SIGNED_DIRECTIONS = {"1": "yes", "yes": "yes", "-1": "-1", "0": "no", "no": "no"}
DIRECTION_PHRASES = {
    "against|opposite|sensinverse|gegenrichtung": "-1",
    "digiti[sz]|^indirection|sensdirect|^inrichtung": "yes",
    "twoway|2way|both|bidirection|doublesens|beide|doblesentido|doppiosenso": "no",
}
"""The first pattern that a value has decides."""

CLASSES = {
    "^s1(710|720|820|830)$|foot|sidewalk|walkway|path|trail|stair|steps|cycle|bike": "footway",
    "rail|ferry|paper|proposed|unbuilt|boundary": "no",
    "^s1630$|ramp|sliproad": "primary_link",
    "^s1100$|motorway|freeway|interstate|expressway": "motorway",
    "^s1(730|740|750|780)$|alley|laneway|driveway|parking|service|private": "service",
    "^s1500$|track": "track",
    "minorarterial|secondary|^broad$": "secondary",
    "^s1200$|arterial|primary|principal|^aroad$": "primary",
    "collector|tertiary": "tertiary",
    "^s1(400|640)$|local|residential|minor|^street$": "residential",
}
"""The first pattern that a value has decides. Codes such as S1400 are those of the US Census Bureau."""
HINTS = {
    "highway": "class|mtfcc|func|major|hierarch|categor|highway|^(road|rd|seg|segment|rw)?type$",
    "hgv": "truck|hgv|lorry|restrict",
    "maxweight": "(max|limit).*weight|weight.*(max|limit)",
    "maxheight": "clearance|headroom|(max|limit).*height|height.*(max|limit)",
    "maxspeed": "speed",
}
"""A column with such a name may give the tag."""
