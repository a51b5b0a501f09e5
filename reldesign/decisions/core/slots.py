"""From each component's choices to a task, which has a slot for each subsystem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats
from reldesign.components.regimes import PolicyValue
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.task import Choices, Task
from reldesign.decisions.core.together import Together, affordable_settings
from reldesign.diagrams.joint import Joint
from reldesign.evaluation.core.mission import never_failing
from reldesign.evaluation.core.varied import Cases, through_outages
from reldesign.laws.levels import Distribution
from reldesign.model.plant import Plant
from reldesign.subsystems.subsystem import Installed, Subsystem


class Offered(NamedTuple):
    """The choices of a component that has no chances of its own, since those rest on the rest of its subsystem."""

    uses: Floats
    labels: Any
    policies: Sequence[PolicyValue | None]
    installed_in: Callable[[Plant], list[Installed]]  # each choice, in a sample or a scenario


class Sized(NamedTuple):
    """The sizes that a pool may have, and what each uses."""

    sizes: Sequence[int]
    uses: Floats


def _without_flows(chances: Floats, moments: int) -> Any:
    """Return the same chances at each moment of a reckoning. Their flows, which are the imaginary part, are 0."""
    return np.repeat(chances[:, :, None], moments, axis=2).astype(complex)


class _Slots:
    def __init__(
        self,
        decision: Decision,
        lone: Mapping[int, Choices],
        tied: Mapping[int, Offered],
        pools: Mapping[str, Sized],
        limits: Floats,
    ) -> None:
        self.decision = decision
        self.lone = lone
        self.tied = tied
        self.pools = pools
        every: list[Choices | Offered | Sized] = [*lone.values(), *tied.values(), *pools.values()] if tied else []
        self.spare = limits - sum(each.uses.min(axis=0) for each in every)

    def _offers(self, subsystem: Subsystem, plant: Plant) -> list[list[Installed]]:
        return [self.tied[member].installed_in(plant) for member in subsystem.members]

    def levels(self, subsystem: Subsystem) -> list[Floats]:
        if subsystem.is_lone:
            return [self.lone[subsystem.lead].distribution.levels]
        return subsystem.levels_under_any(self._offers(subsystem, self.decision.plant), self.decision.at)

    def together(self, subsystem: Subsystem, joint: Joint) -> Together:
        decision = self.decision
        pools = {name: self.pools[name] for name in subsystem.setting.pools if name in self.pools}
        offers = [*(self.tied[member].uses for member in subsystem.members), *(x.uses for x in pools.values())]
        return Together(
            subsystem=subsystem,
            joint=joint,
            settings=affordable_settings(offers, self.spare, decision.plant.place(*subsystem.path)),
            sizes={name: pool.sizes for name, pool in pools.items()},
            offers_in=lambda plant: self._offers(subsystem, plant),
            cases=Cases.of(decision.plant, subsystem, decision.at, decision.varied),
            caveats=decision.caveats,
        )

    def _reckoned(self, group: Together) -> Any:
        """Return every setting's chances with their flows. Less time down may mean more failures."""
        reckoning = self.decision.reckoning
        if reckoning is None:
            return None
        settings = range(len(group.picks))
        group.compute(settings)
        if group.causes:
            cause = refusals.SYSTEM_FAILURES_NOT_COUNTED.message(second="chances that are only bounded")
            raise self.decision.plant.error(cause, "failure_cost")
        (case,) = group.cases.every
        with self.decision.caveats.within(group.subsystem, reckoning.throughout):
            each = [reckoning.of_subsystem(group.under(x, case).tightened(group.joint), group.joint) for x in settings]
        return np.stack(each, axis=1)

    def choices(self, group: Together, leaves: Sequence[Floats]) -> dict[int, Choices]:
        """The lead's slot has the settings. The others have one choice, and all keep their own labels."""
        reckoned = self._reckoned(group)
        choices = {}
        for member in group.members:
            own = self.tied[member]
            idle = Distribution(leaves[member], never_failing(leaves[member]))
            no_uses = np.zeros_like(own.uses[:1])
            unchanging = None if reckoned is None else _without_flows(idle.chances, moments=reckoned.shape[2])
            choices[member] = Choices(idle, no_uses, own.labels, policies=own.policies, reckoned=unchanging)
        # This is a live view of the group's own array, so the task sees each setting as soon as it is computed.
        distribution = Distribution(group.joint.levels, group.at_worst)
        lead = replace(choices[group.lead], distribution=distribution, uses=group.settings.uses, reckoned=reckoned)
        return choices | {group.lead: lead}


def _through_outages(decision: Decision, lone: dict[int, Choices]) -> dict[int, Choices]:
    """Return the choices of the lone components, each at 0 while an outage has taken it out."""
    if any(own.worst is not None for own in lone.values()):
        raise decision.plant.error(refusals.CERTAINTY_WITH_SAMPLES.message("outages"), "outages")
    subsystems = decision.partition.subsystems
    each = {
        subsystem.lead: through_outages(subsystem, lone[subsystem.lead].distribution, decision.at, decision.varied)
        for subsystem in subsystems
        if subsystem.is_lone
    }
    # The system's chances are linear in each component's. If only one varies in time, its mean serves, and the solvers
    # have one circumstance. That is so of a turnaround in a plant that is in its long run.
    varying = [part for part, distribution in each.items() if distribution.chances.ndim == 3]
    tied = (Cases.of(decision.plant, x, decision.at, None) for x in subsystems if not x.is_lone)
    if len(varying) == 1 and not decision.varied and all(cases.width == 1 for cases in tied):
        only = each[varying[0]]
        each[varying[0]] = Distribution(only.levels, np.average(only.chances, axis=2, weights=decision.at.weights))
    return {part: replace(own, distribution=each[part]) for part, own in lone.items()}


def task_of(
    decision: Decision,
    scaling: IntegerScaling,
    limits: Floats,
    choices: Mapping[int, Choices | Offered],
    pools: Mapping[str, Sized],
) -> Task:
    """`choices` has each component's, and `pools` those whose size is decided."""
    lone = {part: own for part, own in choices.items() if isinstance(own, Choices)}
    lone = _through_outages(decision, lone) if decision.plant.outages else lone
    tied = {part: own for part, own in choices.items() if isinstance(own, Offered)}
    slots = _Slots(decision, lone, tied, pools, limits)
    parts = decision.partition
    compiled = parts.compile(parts.leaves(list(map(slots.levels, parts.subsystems))))
    pairs = zip(parts.subsystems, compiled.joints, strict=True)
    together = [slots.together(subsystem, joint) for subsystem, joint in pairs if not subsystem.is_lone]
    by_slot = dict(lone)
    for group in together:
        by_slot |= slots.choices(group, compiled.system.leaves)
    in_order = [by_slot[part] for part in range(len(choices))]
    task = Task.of(
        decision.plant, decision.question, scaling, limits, in_order, decision.varied or decision.at, compiled
    )
    task = replace(task, together=together, unread=parts.unread, reckoning=decision.reckoning)
    if not decision.plant.is_coherent:  # no setting can then be bounded unseen
        task.compute_all()
    return task
