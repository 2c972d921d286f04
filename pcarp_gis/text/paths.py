"""Removing the folders from paths in messages, so that a shared plan shows none of the user's."""

import re
from collections.abc import Iterable
from pathlib import PurePath

# A message about a scenario or a map begins with its path, as the user typed it.
_LEADING_FOLDERS = re.compile(
    r"""
    ^(?:(?![.:][ ]).)*?[\\/]                                 # The first clause, up to a slash,
    (?=[^\\/:]*\.(?:toml|json|osm|pbf|graphml)[,:][ ])       # if the name of such a file follows.
    """,
    re.VERBOSE,
)
_ABSOLUTE_FOLDERS = re.compile(
    r"""
    (?<![^\s'"(=\[])                                # At the start of a word:
    (?:[A-Za-z]:|~|\.\.?)?[\\/]{1,2}(?=\S)          # a root, such as / or C:\ or ~/ or ../,
    (?:(?:(?![.,:'"][ ])[^\\/:])+[\\/]{1,2})+       # then folders, which may hold spaces but end no clause.
    """,
    re.VERBOSE,
)


def without_folders(text: str, known: Iterable[PurePath] = ()) -> str:
    """Return a message with each path cut down to its file's name.

    The `known` paths are found whatever characters they hold. Others, such as those of the computer on which
    a stored plan was made, are found by their form."""
    for path in sorted(known, key=lambda path: len(str(path)), reverse=True):
        text = text.replace(str(path), path.name)
    return _ABSOLUTE_FOLDERS.sub("", _LEADING_FOLDERS.sub("", text))
