"""Messages for other people's eyes, which name a file but not where it lies on the user's computer."""

import re
from collections.abc import Iterable
from pathlib import PurePath

_LEADING_FOLDERS = re.compile(r"^(?:(?![.:] ).)*?[\\/](?=[^\\/:]*\.(?:toml|json|osm|pbf|graphml)[,:] )")
"""A message about a scenario begins with its path, as the user typed it."""
_ABSOLUTE_FOLDERS = re.compile(
    r"""(?<![^\s'"(=\[])(?:[A-Za-z]:|~|\.\.?)?[\\/]{1,2}(?=\S)(?:(?:(?![.,:'"] )[^\\/:])+[\\/]{1,2})+"""
)


def without_folders(text: str, known: Iterable[PurePath] = ()) -> str:
    """Return a message with each path cut down to its file's name.

    The `known` paths are found whatever characters they hold. Others, such as those of the computer on which
    a stored plan was made, are found by their form."""
    for path in sorted(known, key=lambda path: -len(str(path))):
        text = text.replace(str(path), path.name)
    return _ABSOLUTE_FOLDERS.sub("", _LEADING_FOLDERS.sub("", text))
