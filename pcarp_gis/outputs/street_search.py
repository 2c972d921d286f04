"""Gives pages the scripts that find a street by its name."""

import json
from functools import cache
from importlib.resources import files

from markupsafe import Markup

from pcarp_adapters.names import SHORT_FORMS

_LUNR = "contrib/search/templates/search/lunr.js"


@cache
def search_scripts() -> Markup:
    """Return the search library and the short forms of words, which `search.js` needs."""
    library = (files("mkdocs") / _LUNR).read_text(encoding="utf-8")
    return Markup(
        f"<script>{library}\nconst SHORT_FORMS = new Map({json.dumps([*SHORT_FORMS.items()])});</script>"
    )
