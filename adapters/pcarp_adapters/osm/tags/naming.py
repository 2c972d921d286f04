"""This module finds all the names of a street or a boundary."""

import re

from pcarp_adapters.osm.map_data import Tags

_NAME_KEY = re.compile(r"((official|alt|short|int|loc)_)?name(:left|:right)?(:[a-z]{2,3}([-_]\w+)*)?")
_BETWEEN_LANGUAGES = re.compile(r" *; *| / | - ")


def names_in(tags: Tags) -> list[str]:
    """Return each name in the tags, and also the parts of one such as `Rue du Moulin - Molenstraat`."""
    texts = [text for key, text in sorted(tags.items()) if "name" in key and _NAME_KEY.fullmatch(key)]
    return [part for text in texts for part in (text, *_BETWEEN_LANGUAGES.split(text)) if part]
