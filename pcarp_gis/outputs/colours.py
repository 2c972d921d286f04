"""Pages, sheets and QGIS styles share these colours."""

from collections.abc import Iterable

# The first five step evenly in lightness, so a working week stays apart in grey and for colour-blind readers.
SERIES = (
    "#2250a8",
    "#f2b01e",
    "#00876c",
    "#5b1a4a",
    "#5aa2e6",
    "#cc79a7",
    "#8c6d31",
    "#7fcdbb",
    "#7a5cd6",
    "#9aa832",
    "#12404a",
    "#f0906a",
)
# Red is kept out of the series: it means only that a street is not served.
STATUS = {"unreachable": "#d7191c", "excluded": "#3d3d3d", "empty": "#a9b0b7"}
DRIVE = "#5d6873"
WAIT = "#cc79a7"
INK = "#17212b"
WHITE = "#ffffff"


def series_colour(number: int) -> str:
    """Return the colour of the day, truck or trip with this number, counted from 1."""
    return SERIES[(number - 1) % len(SERIES)]


def day_numbers(days: str) -> tuple[int, ...]:
    """Parse a street's `days` value, such as "1,4"."""
    return tuple(int(day) for day in days.split(",") if day)


def days_colours(values: Iterable[str]) -> dict[str, str]:
    """Return a colour for each distinct `days` value, in the order of a legend.

    A single day has that day's colour. Combinations of days take the colours that are left.
    """
    ordered = sorted({days for days in values if days}, key=lambda days: (days.count(","), day_numbers(days)))
    colours = {days: series_colour(int(days)) for days in ordered if "," not in days}
    spare = [colour for colour in SERIES if colour not in colours.values()] or list(SERIES)
    combinations = [days for days in ordered if "," in days]
    return colours | {days: spare[index % len(spare)] for index, days in enumerate(combinations)}


def text_colour(background: str) -> str:
    """Return white or the dark text colour, whichever is easier to read on `background`."""
    red, green, blue = (value / 255 for value in bytes.fromhex(background[1:]))
    luminance = 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2
    return INK if luminance > 0.21 else WHITE


def qgis_rgba(colour: str) -> str:
    """Return an opaque colour as QGIS stores it, such as `34,80,168,255`."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{red},{green},{blue},255"
