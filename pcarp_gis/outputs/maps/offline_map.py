"""A folium map that needs no network, and whose text never passes through folium's templates.

folium renders each element's output as a template again, so a street called `{{7*7}}` would become 49.
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import folium
from branca.element import Element, Figure, MacroElement
from markupsafe import escape

from pcarp_gis.outputs.polylines import Frame
from pcarp_gis.outputs.templating import environment
from pcarp_gis.scenario.sections import OutputSection
from pcarp_gis.text.credit import CREDIT

_MAX_ZOOM = 19


class OfflineMap(folium.Map):
    """A map inside a page, whose template has the macros `head` and `body`."""

    glyphicons_css = ""

    def __init__(self, frame: Frame, output: OutputSection, template: str, **context: object) -> None:
        super().__init__((frame.lat, frame.lon), tiles=None, zoom_start=14, zoom_snap=0.25)
        self.options.update(max_zoom=_MAX_ZOOM)
        self._page = output.phrasebook, template, context
        if output.tiles:
            self.add_child(_tile_layer(output.tiles, output.tiles_credit or CREDIT))

    def number_elements(self) -> None:
        """Replace folium's random ids, so that the same plan gives the same file."""
        for number, element in enumerate(_tree(self)):
            element._id = str(number)

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        # Only popups and icons that a caller adds need folium's other libraries.
        foreign = any(isinstance(element, folium.Popup | folium.Icon) for element in _tree(self))
        self.default_js = [link for link in folium.Map.default_js if foreign and _is_helper(link[0])]
        self.default_css = [link for link in folium.Map.default_css if foreign and _is_helper(link[0])]
        super().render(**kwargs)  # type: ignore[no-untyped-call]

        book, template, context = self._page
        page: Any = (
            environment(book).get_template(template).make_module({**context, "map_id": self.get_name()})
        )
        figure = _figure(self)
        figure.header.add_child(_Verbatim(page.head()), name=self.get_name())
        figure.html.add_child(_Verbatim(page.body()), name=self.get_name())


class Script(MacroElement):
    """A statement for the page's script. `PARENT` in it stands for the map or layer that it is added to."""

    def __init__(self, code: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._code = code

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        assert self._parent is not None
        code = self._code.replace("PARENT", self._parent.get_name())
        _figure(self).script.add_child(_Verbatim(code), name=self.get_name())


class _Verbatim(Element):
    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = str(text)

    def render(self, **kwargs: Any) -> str:
        return self._text


def folium_text(text: str) -> str:
    """For HTML that must pass through folium's templates."""
    return str(escape(text)).replace("{", "&#123;")


def _tile_layer(address: str, credit: str) -> folium.TileLayer:
    pieces = re.split(r"(\{(?:[zxysr]|-y)\})", address)
    pieces[::2] = [quote(piece, safe=":/?&=@%,;+") for piece in pieces[::2]]
    attribution = folium_text(credit)
    return folium.TileLayer(
        "".join(pieces), attr=attribution, name="Map tiles", overlay=True, max_zoom=_MAX_ZOOM
    )


def _is_helper(link_name: str) -> bool:
    return not link_name.startswith(("leaflet", "bootstrap"))


def _tree(element: Element) -> Iterator[Element]:
    yield element
    for child in element._children.values():
        yield from _tree(child)


def _figure(element: Element) -> Figure:
    figure = element.get_root()
    assert isinstance(figure, Figure)
    return figure
