"""The parts of a QGIS style file (QML), as QGIS 3.22 and later read them. Sizes are in millimetres."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from xml.etree.ElementTree import Element, SubElement, tostring

from pcarp_gis.outputs.colours import INK
from pcarp_gis.text.credit import CREDIT

WHITE = "#ffffff"
_EXPRESSION = 3
# QGIS hands the weight straight to Qt, where normal is 50 in Qt 5 and 400 in Qt 6. Both take -1 for it.
_NORMAL_WEIGHT = -1


def element(tag: str, *children: Element, **attributes: object) -> Element:
    made = Element(tag, {key: str(value) for key, value in attributes.items()})
    made.extend(children)
    return made


def option(value: object, name: str | None = None) -> Element:
    """A nested value in QGIS's general form for settings."""
    if isinstance(value, Mapping):
        made = element("Option", *(option(item, key) for key, item in value.items()), type="Map")
    elif isinstance(value, list):
        made = element("Option", *map(option, value), type="List")
    elif isinstance(value, bool):
        made = element("Option", type="bool", value=str(value).lower())
    else:
        made = element("Option", type="int" if isinstance(value, int) else "QString", value=value)
    if name is not None:
        made.set("name", name)
    return made


def _rgba(colour: str, opacity: float = 1) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), round(255 * opacity))))


def _computed(tag: str, expressions: Mapping[str, str | None]) -> Element:
    properties = {
        key: {"active": True, "type": _EXPRESSION, "expression": text}
        for key, text in expressions.items()
        if text
    }
    return element(tag, option({"type": "collection", "name": "", "properties": properties}))


def _layer(
    kind: str, settings: Mapping[str, object], *parts: Element, level: int, **computed: str | None
) -> Element:
    values = option({key: str(value) for key, value in settings.items()})
    attributes = {"class": kind, "enabled": 1, "locked": 0, "pass": level}
    return element("layer", values, _computed("data_defined_properties", computed), *parts, **attributes)


def symbol(kind: str, *layers: Element) -> Element:
    """A "line" or "marker" symbol. Its layers are drawn for all features, level by level."""
    return element("symbol", *layers, type=kind, name="", alpha=1, clip_to_extent=1)


def line(
    colour: str,
    width: float,
    *,
    dashed: bool = False,
    opacity: float = 1,
    offset: float = 0,
    level: int = 0,
    when: str | None = None,
    width_by: str | None = None,
) -> Element:
    """A stroke. A positive `offset` is to the right; `when` and `width_by` are expressions."""
    settings = {
        "line_color": _rgba(colour, opacity),
        "line_width": width,
        "line_style": "dash" if dashed else "solid",
        "offset": offset,
        "capstyle": "flat" if dashed else "round",
        "joinstyle": "round",
    }
    return _layer("SimpleLine", settings, level=level, enabled=when, outlineWidth=width_by)


def marker(shape: str, colour: str, size: float, *, level: int = 0, outline: float = 0.3) -> Element:
    settings = {
        "name": shape,
        "color": _rgba(colour),
        "size": size,
        "outline_color": _rgba(WHITE),
        "outline_width": outline,
        "joinstyle": "round",
    }
    return _layer("SimpleMarker", settings, level=level)


def arrow(colour: str, size: float, *, offset: float, level: int, when: str) -> Element:
    """An arrowhead half way along a line, in its direction."""
    head = symbol("marker", marker("filled_arrowhead", colour, size, outline=0.15))
    head.set("name", "@head")
    settings = {"placement": "centralpoint", "rotate": 1, "offset": offset}
    return _layer("MarkerLine", settings, head, level=level, enabled=when)


@dataclass(frozen=True)
class LegendEntry:
    """An entry of the legend, with a tick box. `condition` is an expression, or "ELSE"."""

    label: str
    condition: str
    symbol: Element | None = None
    children: Sequence["LegendEntry"] = ()
    is_on: bool = True


def renderer(rules: Iterable[LegendEntry]) -> Element:
    symbols, keys = element("symbols"), count(1)

    def add(parent: Element, rule: LegendEntry) -> None:
        key = str(next(keys))
        node = SubElement(parent, "rule", key=f"rule-{key}", label=rule.label, filter=rule.condition)
        if not rule.is_on:
            node.set("checkstate", "0")
        if rule.symbol is not None:
            node.set("symbol", key)
            symbols.append(element("symbol", *rule.symbol, **rule.symbol.attrib | {"name": key}))
        for child in rule.children:
            add(node, child)

    root = element("rules", key="rule-0")
    for rule in rules:
        add(root, rule)
    return element("renderer-v2", root, symbols, type="RuleRenderer", symbollevels=0)


def labels(
    expression: str, placement: Mapping[str, object], *, points: float, scales: tuple[int, int] = (0, 0)
) -> Element:
    """Plain-text labels with a white halo, shown between the two `scales` (0: no limit)."""
    halo = element(
        "text-buffer", bufferDraw=1, bufferSize=0.8, bufferSizeUnits="MM", bufferColor=_rgba(WHITE)
    )
    text = element(
        "text-style",
        halo,
        fieldName=expression,
        isExpression=1,
        fontSize=points,
        fontWeight=_NORMAL_WEIGHT,
        textColor=_rgba(INK),
        textOpacity=1,
        allowHtml=0,
    )
    rendering = element(
        "rendering",
        drawLabels=1,
        mergeLines=1,
        obstacle=0,
        scaleVisibility=int(any(scales)),
        scaleMin=scales[0],
        scaleMax=scales[1],
    )
    settings = element("settings", text, element("placement", **placement), rendering)
    return element("labeling", settings, type="simple")


def labels_together(*kinds: Element) -> Element:
    """Several kinds of `labels` on one layer."""
    rules = (element("rule", *kind, key=f"labels-{number}") for number, kind in enumerate(kinds, start=1))
    return element("labeling", element("rules", *rules, key="labels-0"), type="rule-based")


def style(*parts: Element, title: str, detail: str) -> str:
    """A whole file. `title` names a feature in lists, and `detail` follows it in the map tip."""
    # A map tip is HTML, and names come from OpenStreetMap and from users.
    title_html, detail_html = (
        f"[% replace({text}, array('&', '<'), array('&amp;', '&lt;')) %]" for text in (title, detail)
    )
    root = element(
        "qgis",
        *parts,
        element("userNotes", value=CREDIT),
        version="3.22.0",
        styleCategories="Symbology|Labeling|Fields|Forms|MapTips|Notes",
        labelsEnabled=int(any(part.tag == "labeling" for part in parts)),
    )
    SubElement(root, "previewExpression").text = title
    SubElement(root, "mapTip").text = f"<b>{title_html}</b><br>{detail_html}"
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"
