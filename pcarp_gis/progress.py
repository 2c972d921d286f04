"""The reports that planning makes while it runs. Planning prints nothing itself."""

from pcarp_solver import Status


class Progress:
    """Receives the reports and ignores them. A subclass shows them."""

    def stage(self, text: str) -> None:
        """Report that a stage begins."""

    def note(self, text: str) -> None:
        """Report something that the user should read at once, such as a wait for a server."""

    def show_cost_as_money(self) -> None:
        """Report that the costs of the coming search are money, and not time."""

    def search(self, status: Status) -> None:
        """Report how far the search has come."""


SILENT = Progress()
