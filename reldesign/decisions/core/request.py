"""What to do with a model, and how. Keywords, flags and a study's rows all become one of these."""

from dataclasses import dataclass

from reldesign import limits
from reldesign.base import cores
from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError
from reldesign.solvers.solve import SOLVERS


@dataclass(frozen=True)
class Request:
    """Its fields are the arguments of `optimize` and of `frontier`. It is checked as it is made."""

    command: str
    solver: str = "auto"
    time_limit: float | None = None
    gap: float | None = None
    jobs: int = cores.ALL
    top: int | None = None
    samples: int | None = None
    seed: int = 0
    resource: str = ""
    max_points: int | None = None

    def __post_init__(self) -> None:
        if self.gap is not None and not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap}. Give a share from 0 up to 1, such as 0.01.")
        if self.solver not in SOLVERS:
            raise InputError(f"No solver named {quoted(self.solver)}. {suggestion(self.solver, SOLVERS)}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"The time limit is {self.time_limit}. Give a number of seconds that is not negative.")
        if self.top is not None and self.top < 1:
            raise InputError(f"The number of alternatives is {self.top}. Give 1 or more.")
        if self.max_points is not None and self.max_points < 2:
            raise InputError(f"The frontier cannot be thinned to {self.max_points}. Keep at least its 2 ends.")
        limits.ALTERNATIVES.check(self.keep)
        cores.check_jobs(self.jobs)
        if self.command in ("evaluate", "simulate"):
            self._refuse_settings_of_a_search()

    def _refuse_settings_of_a_search(self) -> None:
        """A study whose runs decide nothing has no use for them."""
        given = {
            "--solver": self.solver != "auto",
            "--gap": self.gap is not None,
            "--time-limit": self.time_limit is not None and self.command == "simulate",
        }
        for flag, is_given in given.items():
            if is_given:
                cause = f"the study has run: {self.command}, which searches for nothing"
                raise InputError(f"{flag} can have no effect, since {cause}. Leave it out.")

    @property
    def keep(self) -> int:
        """How many of the best designs are wanted."""
        return self.top or 1
