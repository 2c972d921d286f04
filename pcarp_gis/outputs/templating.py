"""Pages are rendered from Jinja templates, and contain their own scripts and styles."""

import json
import re
from base64 import b64encode
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pcarp_adapters.messages import counted
from pcarp_gis.outputs import colours
from pcarp_gis.text import wording
from pcarp_gis.text.phrasebook import ENGLISH, Phrasebook

_LEAFLET = files("js_lib_leaflet") / "static" / "js_lib_leaflet"


def render(template: str, translator: Phrasebook = ENGLISH, /, **context: object) -> Markup:
    """Render a template in the language of `translator`. All values are escaped."""
    return Markup(environment(translator).get_template(template).render(context))


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


@cache
def environment(translator: Phrasebook) -> Environment:
    """Return the Jinja environment for a language and its units."""
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.globals.update(
        translator=translator,
        _=translator.gettext,
        ngettext=translator.ngettext,
        colours=colours,
        styles=_styles,
        scripts=_scripts,
        leaflet=_leaflet,
    )
    templates.filters.update(
        number=translator.number,
        counted=counted,
        distance=translator.distance,
        duration=wording.duration,
        weekday=translator.weekday,
        plain=wording.plain,
        script_json=_script_json,
    )
    return templates


def _script_json(data: object) -> Markup:
    """Return JSON that cannot end the script element that holds it."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


@cache
def _styles(*names: str) -> Markup:
    return Markup(f"<style>\n{_static(names)}</style>")


@cache
def _scripts(*names: str) -> Markup:
    return Markup(f"<script>\n{_static(names)}</script>")


def _static(names: tuple[str, ...]) -> str:
    return "\n".join((files(__package__) / "static" / name).read_text(encoding="utf-8") for name in names)


@cache
def _leaflet() -> Markup:
    """Return Leaflet's script and style, with its images embedded."""
    style = (_LEAFLET / "leaflet.css").read_text(encoding="utf-8")
    style = re.sub(r"url\(images/([\w.-]+)\)", lambda match: f"url({_leaflet_image(match[1])})", style)
    script = (_LEAFLET / "leaflet.js").read_text(encoding="utf-8").partition("//# sourceMappingURL")[0]
    images = {"iconUrl": _leaflet_image("marker-icon-2x.png"), "iconRetinaUrl": None, "shadowUrl": None}
    icon = f"L.icon(Object.assign({{}}, L.Icon.Default.prototype.options, {json.dumps(images)}))"
    pin = f"L.Marker.mergeOptions({{icon: {icon}}});"
    return Markup(f"<style>{style}</style>\n<script>{script}\n{pin}</script>")


def _leaflet_image(name: str) -> str:
    return f"data:image/png;base64,{b64encode((_LEAFLET / 'images' / name).read_bytes()).decode('ascii')}"
