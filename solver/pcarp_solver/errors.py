"""The error with which the solver refuses its input."""


class InstanceError(ValueError):
    """An instance, or a request to solve it, that cannot be met as given.

    Where one task is at fault, `task` is its index and `reason` the message without it, so that a
    caller can name the street or the line of a file instead.
    """

    def __init__(self, reason: str, task: int | None = None) -> None:
        super().__init__(reason, task)
        self.reason = reason
        self.task = task

    def __str__(self) -> str:
        return self.reason if self.task is None else f"task {self.task} {self.reason}"
