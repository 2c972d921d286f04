"""How the attempts so far went, and what that says about a fleet."""

from dataclasses import dataclass

from pcarp_solver.arrays import IntArray


@dataclass(frozen=True, eq=False)
class Trial:
    """The record of an attempt."""

    trucks: IntArray
    """The number of trucks of each type."""
    effort: int
    was_new_layout: bool
    fitted: bool
    failed_clearly: bool
    """Whether the rounds were so far over their limits that more effort is unlikely to help."""
    budget_share: float
    """The fraction of the budget that it took."""

    def was_with(self, trucks: IntArray) -> bool:
        """Tell whether it had exactly these trucks."""
        return bool((self.trucks == trucks).all())

    def had_at_least(self, trucks: IntArray) -> bool:
        """Tell whether it had as many trucks of every type, or more."""
        return bool((self.trucks >= trucks).all())


class Trials(list[Trial]):
    """Some attempts, in the order in which they were made."""

    def with_effort(self, effort: int) -> "Trials":
        """Return those that had this effort."""
        return Trials(trial for trial in self if trial.effort == effort)

    def with_trucks(self, trucks: IntArray) -> "Trials":
        """Return those that had exactly these trucks."""
        return Trials(trial for trial in self if trial.was_with(trucks))

    @property
    def any_fitted(self) -> bool:
        return any(trial.fitted for trial in self)

    @property
    def any_failed(self) -> bool:
        return not all(trial.fitted for trial in self)

    def rule_out(self, trucks: IntArray) -> bool:
        """Tell whether these trucks have been tried, or as many have failed."""
        return any(
            trial.was_with(trucks) or (trial.had_at_least(trucks) and not trial.fitted) for trial in self
        )

    def end_in_clear_failures(self, trucks: IntArray) -> bool:
        """Tell whether the last two attempts with at least these trucks both failed clearly."""
        last_two = [trial for trial in self if trial.had_at_least(trucks)][-2:]
        return len(last_two) == 2 and all(trial.failed_clearly for trial in last_two)

    @property
    def deserve_another(self) -> bool:
        """Whether to try this fleet again. A near miss gets three more tries, and any other result one."""
        return sum(2 if trial.fitted or trial.failed_clearly else 1 for trial in self) < 4
