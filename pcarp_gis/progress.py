"""How planning reports on its way. It prints nothing itself."""

from pcarp_solver import Status


class Progress:
    """Ignores everything; a subclass shows it."""

    def stage(self, text: str) -> None:
        """A stage begins."""

    def note(self, text: str) -> None:
        """Something to be read at once, such as a wait for a server."""

    def counts_money(self) -> None:
        """The search's cost is money, and not time."""

    def search(self, status: Status) -> None:
        """How far the search has come."""


SILENT = Progress()
