"""Every map and export credits the owner of the streets, as OpenStreetMap's licence and others require."""

from pathlib import Path
from typing import NamedTuple


class Credit(NamedTuple):
    """A credit names the owner of the streets."""

    owner: str
    url: str = ""
    """This is the address of the owner's licence, where it is known."""

    @property
    def text(self) -> str:
        """Return the credit as maps and tables show it."""
        return self.owner if "©" in self.owner else f"© {self.owner}"


OPENSTREETMAP = Credit("OpenStreetMap contributors", "https://www.openstreetmap.org/copyright")


def credit_for(network: Path | None, owner: str | None) -> Credit:
    """Return the credit for the user's own street lines, or OpenStreetMap's if there are none."""
    return OPENSTREETMAP if network is None else Credit(owner or f"the owner of {network.name}")
