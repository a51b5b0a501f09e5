"""The one way in which a request is carried out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar, cast

from reldesign.base import clock, cores, seeds
from reldesign.base.control import Control
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Posed
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.sampled import over_samples, with_spread
from reldesign.errors import Interrupted

S = TypeVar("S")
D = TypeVar("D", bound=Posed)
R = TypeVar("R")


@dataclass(frozen=True)
class Command(Generic[S, D, R]):
    """What a command decides about its subject, which is a model or several; and how it reports that."""

    pose: Callable[[S, Request], D]
    answer: Callable[[S, D, Request], R]


def answered(command: Command[S, D, R], subject: S, request: Request) -> R:
    with clock.unlimited():
        decision = command.pose(subject, request)
    if request.samples is None:
        return command.answer(subject, decision, request)
    result = command.answer(subject, over_samples(decision, request.samples, request.seed), request)
    if clock.current().stopped:
        return result

    def at_means() -> Decided:
        return cast(Decided, answered(command, subject, replace(request, samples=None, top=None)))

    return cast(R, with_spread(cast(Decided, result), at_means, request.samples, request.seed))


def within(request: Request, control: Control | None, work: Callable[[], R]) -> R:
    """Do some work on the request's cores and within its time.

    Raises:
        Interrupted: On Ctrl-C, with the result so far. A stop through the control returns that result instead.
    """
    with (
        cores.using(request.jobs),
        seeds.using(request.seed),
        clock.limited(request.time_limit, control),
        clock.stopping_at_ctrl_c() as keyboard,
    ):
        result = work()
    if keyboard.stopped:
        raise Interrupted(result)
    return result


def drive(command: Command[S, D, R], subject: S, request: Request, control: Control | None = None) -> R:
    """Carry out a request. It ends as any work `within` it does."""
    return within(request, control, lambda: answered(command, subject, request))
