"""What `evaluate` says of a system's minimal sets."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Kind
from reldesign.results import Record

_DOMINANT = 100
_NOT_COHERENT = (
    "This system is not coherent. A cut set is a least set of failures that fails it while all else works, "
    "and a further failure may restore it. A set's probability is that of its failures alone."
)


@dataclass(frozen=True, kw_only=True)
class CutSet(Record):
    set: list[str]
    probability: float


class SetSummary(TypedDict, total=False):
    """A result's fields, if the minimal sets are asked for."""

    path_sets: list[list[str]]
    cut_sets: list[list[str]]
    path_set_count: int
    cut_set_count: int
    dominant_cut_sets: list[CutSet] | None
    single_points_of_failure: list[str]


def _dominant(mission: Mission, system: Any) -> list[CutSet]:
    from reldesign.evaluation.sets import minimal_sets

    own = mission.apart_from_outages().chances
    failed = {name: chances[:1] for name, chances in zip(mission.components, own, strict=True)}
    means = [float(mission.mean(chance)[0, 0]) for chance in failed.values()]
    cuts = []
    for names in minimal_sets(system, list(failed), True, _DOMINANT, means).first:
        together = np.ones((1, 1))
        for name in names:
            together = together * failed[name]
        cuts.append(CutSet(set=names, probability=float(mission.mean(together)[0, 0])))
    return sorted((cut for cut in cuts if cut.probability), key=lambda cut: -float(f"{cut.probability:.12g}"))


def set_summary(mission: Mission, warnings: list[str]) -> SetSummary:
    from reldesign.evaluation.sets import binary_system, minimal_sets

    plant = mission.plant
    names = list(mission.components)
    system = working = binary_system(plant)
    if not plant.structure.is_monotone:
        from reldesign.diagrams.hulls import coherent_hull

        system, working = coherent_hull(system, cuts=True), coherent_hull(system, cuts=False)
        warnings.append(_NOT_COHERENT)
    paths = minimal_sets(working, names, cuts=False)
    cuts = minimal_sets(system, names, cuts=True)
    # All the sets of one component come first, but there may be more of them than are listed.
    first = (
        cuts.first if max(map(len, cuts.first), default=2) > 1 else minimal_sets(system, names, True, len(names)).first
    )
    for what, sets in (("path", paths), ("cut", cuts)):
        if sets.count > len(sets.first):
            warnings.append(f"Only the first {len(sets.first):,} of {sets.count:,} minimal {what} sets are listed.")
    if plant.kind in (Kind.CAPACITY, Kind.FAILURE_MODES):
        ignored = "the demand" if plant.kind == Kind.CAPACITY else "closed failures"
        warnings.append(f"The minimal sets say only whether anything gets through. They ignore {ignored}.")
    fail_alone = mission.partition.is_all_lone
    if not fail_alone:
        warnings.append("The likeliest cut sets are left out, since some of the components do not fail alone.")
    return {
        "path_sets": paths.first,
        "cut_sets": cuts.first,
        "path_set_count": paths.count,
        "cut_set_count": cuts.count,
        "dominant_cut_sets": _dominant(mission, system) if plant.kind == Kind.TWO_STATE and fail_alone else None,
        "single_points_of_failure": [
            cut[0]
            for cut in first
            if len(cut) == 1 and sum(mission.counts[cut[0]]) <= mission.components[cut[0]].must_work
        ],
    }
