"""The time that a call has left, from the parts of it that are under way."""

from collections.abc import Callable, Sequence

SETTLED = 2.0  # seconds after a run's first block, from which its pace leaves that block out


class Part:
    """Some work in steps, each with a weight. Its pace so far gives the time of the rest.

    A part that is `nominal` weighs its work in simulated observations, so its pace also serves for the work
    that an enclosing part says lies `ahead`.
    """

    def __init__(
        self, clock: Callable[[], float], work: float = 0, nominal: bool = False, ahead: float = 0
    ) -> None:
        self.clock, self.nominal, self.ahead = clock, nominal, ahead
        self.done, self.current, self.later = 0.0, 0.0, work
        self.began = self.marked = clock()
        self.first: tuple[float, float] | None = None  # when the first work was done, and how much

    def advance(self, work: float) -> None:
        """Count some work as done."""
        self.done, self.later, self.marked = self.done + work, max(self.later - work, 0), self.clock()
        self.first = self.first or (self.marked, self.done)

    def step(self, weight: float = 1, later: float | None = None) -> None:
        """End any step, and begin one of this weight. `later` revises the weight of all those after it."""
        self.done, self.current, self.marked = self.done + self.current, weight, self.clock()
        self.later = max(self.later - weight, 0) if later is None else later

    @property
    def pace(self) -> float | None:
        """The seconds that a unit of weight has taken, if any is done."""
        if self.first and self.marked > self.first[0] + SETTLED and self.done > self.first[1]:
            return (self.marked - self.first[0]) / (self.done - self.first[1])  # workers may be slow to start
        return max(self.marked - self.began, 0) / self.done if self.done else None

    def left(self, within: float | None) -> float | None:
        """Return the seconds left, or None if nothing shows them. `within` are those of an inner part."""
        pace, spent = self.pace, max(self.clock() - self.marked, 0)
        if not self.current:
            return within if pace is None else max(pace * self.later - spent, 0)
        if pace is not None:
            within = max(within or 0, pace * self.current - spent)
        if within is None:
            return None
        through = max(self.marked - self.began, 0) + spent + within
        return within + through * self.later / (self.done + self.current)


def seconds_left(parts: Sequence[Part], pace: float | None) -> float | None:
    """Return the seconds left of nested parts, outermost first. `pace` is the last for an observation."""
    left = None
    for part in reversed(parts):
        left = part.left(left)
        pace = (part.nominal and part.pace) or pace
        if part.ahead and pace:
            left = (left or 0) + pace * part.ahead
    return left
