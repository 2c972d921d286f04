"""These folium maps need no network, and keep users' text out of folium's templates.

folium renders each element's output as a template again, so a street called `{{7*7}}` would become 49.
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import folium
from branca.element import Element, Figure, MacroElement
from markupsafe import escape

from pcarp_gis.outputs.polylines import Projection
from pcarp_gis.outputs.templating import environment
from pcarp_gis.scenario.sections import OutputSection
from pcarp_gis.text.credit import OPENSTREETMAP

_MAX_ZOOM = 19
_ELEMENT_ID = re.compile(r"_([0-9a-f]{32})")


class OfflineMap(folium.Map):
    """This folium map is part of a page, whose template has the macros `head` and `body`."""

    glyphicons_css = ""

    def __init__(
        self, projection: Projection, output: OutputSection, template: str, **context: object
    ) -> None:
        super().__init__((projection.lat, projection.lon), tiles=None, zoom_start=14, zoom_snap=0.25)
        self.options.update(max_zoom=_MAX_ZOOM)
        self._page = output.phrasebook, template, context
        if output.tiles:
            # Most tiles are drawn from OpenStreetMap, whichever streets the plan is on.
            self.add_child(_tile_layer(output.tiles, output.tiles_credit or OPENSTREETMAP.text))

    def reproducible_html(self) -> str:
        """Return the page with numbers for folium's random ids, so that a plan always gives the same file."""
        elements = _descendants(self.to_dict())
        numbers = {element["id"]: f"_{number}" for number, element in enumerate(elements)}
        return _ELEMENT_ID.sub(lambda match: numbers.get(match[1], match[0]), self.get_root().render())

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        self.default_js, self.default_css = [], []
        # Only popups and icons that a caller adds need folium's other libraries.
        if any(element["name"] in ("Popup", "Icon") for element in _descendants(self.to_dict())):
            self.default_js = _extra_libraries(folium.Map.default_js)
            self.default_css = _extra_libraries(folium.Map.default_css)
        super().render(**kwargs)  # type: ignore[no-untyped-call]

        translator, template, context = self._page
        page: Any = (
            environment(translator).get_template(template).make_module({**context, "map_id": self.get_name()})
        )
        figure = _figure(self)
        figure.header.add_child(_Verbatim(page.head()), name=self.get_name())
        figure.html.add_child(_Verbatim(page.body()), name=self.get_name())


class Script(MacroElement):
    """This element adds one statement to the page's script."""

    def __init__(self, code: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._code = code

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        _figure(self).script.add_child(_Verbatim(self._code), name=self.get_name())


class _Verbatim(Element):
    """This element renders its text as it is, and not as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = str(text)

    def render(self, **kwargs: Any) -> str:
        return self._text


def escape_for_folium(text: str) -> str:
    """Escape text for HTML that passes through folium's templates."""
    return str(escape(text)).replace("{", "&#123;")


def _tile_layer(address: str, credit: str) -> folium.TileLayer:
    # Every other piece is one of Leaflet's placeholders, such as {z}, which must not be quoted.
    pieces = re.split(r"(\{(?:[zxysr]|-y)\})", address)
    pieces[::2] = [quote(piece, safe=":/?&=@%,;+") for piece in pieces[::2]]
    attribution = escape_for_folium(credit)
    return folium.TileLayer(
        "".join(pieces), attr=attribution, name="Map tiles", overlay=True, max_zoom=_MAX_ZOOM
    )


def _extra_libraries(links: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Return folium's links without Leaflet, which the page contains, and Bootstrap, which restyles it."""
    return [(name, url) for name, url in links if not name.startswith(("leaflet", "bootstrap"))]


def _descendants(element: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield an element and all those below it, in the form that `Element.to_dict` returns."""
    yield element
    for child in element.get("children", {}).values():
        yield from _descendants(child)


def _figure(element: Element) -> Figure:
    figure = element.get_root()
    assert isinstance(figure, Figure)
    return figure
