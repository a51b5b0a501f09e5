"""`prioritize`: importance measures, and Fadam and Dawood's dynamic reliability indices."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Ints
from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError, LimitError
from reldesign.evaluation.core.conditionals import BITS, Conditionals, conditionals
from reldesign.evaluation.core.mission import Mission, Purpose
from reldesign.evaluation.importance import derivatives
from reldesign.evaluation.importance.holding import Columns, held_losses, importance
from reldesign.evaluation.importance.lost_production import LostProduction, lost_production
from reldesign.evaluation.outputs import check_demand
from reldesign.evaluation.over_time.bounds import bounds_on
from reldesign.evaluation.over_time.outages import for_totals
from reldesign.laws.law import Kind
from reldesign.model.model import Model
from reldesign.model.values.document import Invalid
from reldesign.model.values.fields import whole
from reldesign.results import HIDDEN, OPTIONAL, Result

MEASURES = (
    *("improvement", "birnbaum", "criticality", "raw", "rrw", "structural", "fussell_vesely"),
    *("failure_states", "repair_states", "structural_failure", "structural_repair", "cdri_failure", "cdri_repair"),
    "lost_production",
)
Observations = Sequence[Mapping[str, Any]]
_CUT_BUDGET = 1_500_000  # diagram operations spent on Fussell-Vesely when it is not the measure asked for


@dataclass(frozen=True, kw_only=True)
class Priorities(Result):
    """What `prioritize` found.

    Attributes:
        ranking, by: The components' names, the most important by that measure first.
        components: Every measure of each. One that is undefined is None, and one that is infinite is `math.inf`.
        diri_failure, diri_repair: The integrated dynamic indices.
        reliability, unreliability, reliability_is, start: Those of the system.
        production_availability, lost_production: With capacities and a demand, the share of it that is delivered, and
            who loses the rest.

    >>> import reldesign as rd
    >>> round(rd.prioritize(rd.example("radio")).components["speaker"]["birnbaum"], 2)
    0.44
    """

    ranking: list[str]
    by: str
    components: dict[str, dict[str, float | None]]
    diri_failure: float | None
    diri_repair: float | None
    reliability: float
    unreliability: float
    reliability_is: str = "reliability"
    start: str | None = field(default=None, metadata=OPTIONAL)
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    lost_production: LostProduction | None = field(default=None, metadata=OPTIONAL)
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)


def _observed_vectors(mission: Mission, observed: Observations) -> Ints:
    names = list(mission.components)
    faults = Invalid()
    vectors = np.zeros((len(observed), len(names)), dtype=np.intp)
    for row, vector in enumerate(observed):
        for name in vector.keys() - mission.components.keys():
            faults.add(f"no component named {quoted(name)}. {suggestion(str(name), names)}", row, name)
        for column, name in enumerate(names):
            with faults.gathering(row, name):
                count = len(mission.system.leaves[column])
                if name not in vector:
                    raise Invalid("this component's state is missing. Give a state for every component.")
                if (state := whole(0).read(vector[name])) >= count:
                    raise Invalid(f"{name} has no state {state}. Its states are 0 to {count - 1}.")
                vectors[row, column] = state
        if faults.faults:
            raise faults.located(observed)
    if not len(vectors):
        raise InputError("There are no observations. Give at least one state vector.")
    return np.unique(vectors, axis=0)


def _boundary_counts(mission: Mission, even: Conditionals, observed: Observations | None) -> list[list[int]]:
    """Return how many vectors are on each component's failure boundary, and on its repair boundary."""
    system = mission.system
    n = len(mission.chances)
    if observed is not None:
        vectors = _observed_vectors(mission, observed)
        return [
            [int(derivatives.on_boundary(system, vectors, i, of).sum()) for i in range(n)]
            for of in ("failure", "repair")
        ]
    if mission.plant.kind == Kind.TWO_STATE and mission.plant.is_coherent:
        # Both boundaries are then the critical vectors, which the structural importance has counted already.
        return [[((failed - working) << n - 1) // even.one for failed, working in even.given]] * 2
    counts = derivatives.count_changes(system, [(1, 0), (0, 1)])
    return [[count[1, 0, 0] for count in counts], [count[0, -1, 1] for count in counts]]


def _dynamic(mission: Mission, counts: list[list[int]], repair_weight: str) -> Columns:
    vectors = math.prod(map(len, mission.system.leaves))
    columns: Columns = {}
    for of, count, state in zip(
        ("failure", "repair"), counts, (1, 0 if repair_weight == "failed" else -1), strict=True
    ):
        shares = [number / vectors for number in count]
        columns[f"{of}_states"] = count
        columns[f"structural_{of}"] = shares
        columns[f"cdri_{of}"] = [
            share * float(mission.mean(p)[state, 0]) for share, p in zip(shares, mission.chances, strict=True)
        ]
    return columns


def _integrated(indices: list[float] | None) -> float | None:
    return None if indices is None else math.prod(1 - c for c in indices) * sum(c / (1 - c) for c in indices)


def _fussell_vesely(mission: Mission, q: float, asked: bool, warnings: list[str]) -> Columns:
    from reldesign.evaluation.importance.fussell_vesely import failed_cut_chances

    chances = failed_cut_chances(mission.system, mission.chances, math.inf if asked else _CUT_BUDGET)
    if chances is not None:
        means = (float(mission.mean(chance[None])[0, 0]) for chance in chances)
        return {"fussell_vesely": [min(mean / q, 1.0) if q else None for mean in means]}
    if asked:
        raise limits.DIAGRAM_NODES.refusal("fussell_vesely")
    warnings.append(
        "Exact Fussell-Vesely is slow for this structure, and is left out. --by fussell_vesely computes it."
    )
    return {}


def _equally_likely(mission: Mission) -> list[Any]:
    """Distribution each component evenly over the levels that it lists. An outage that was added is not one of them."""
    uniform = []
    for (component, counts), levels in zip(mission.installed.values(), mission.system.leaves, strict=True):
        units = [option.unit for option in component.options]
        added = any(counts) and any(unit.law.levels[0] > 0 and not unit.failed for unit in units)
        uniform.append(np.append(np.zeros(int(added)), np.full(len(levels) - added, 1 / (len(levels) - added))))
    return uniform


def _as_if_alone(mission: Mission) -> Mission:
    """Return a copy in which each component is its own input. Only the structure and those chances are then true."""
    alone = copy(mission)
    alone.system = mission.by_member
    alone.chances = list(mission.chances)
    for subsystem, joint in mission.subsystems:
        for member in subsystem.members if len(subsystem.members) > 1 else ():
            alone.chances[member] = subsystem.estimate(joint.reading_only(member), mission.at)
    return alone


def _ranking(names: list[str], values: list[Any]) -> list[str]:
    """Sort from the greatest down. Values that differ only by rounding keep the model's order."""
    rounded = [float(f"{value:.12g}") if isinstance(value, float) else value for value in values]
    keys = [-math.inf if value is None else value for value in rounded]
    return [names[index] for index in sorted(range(len(names)), key=lambda index: -keys[index])]


def _idle_repairs(mission: Mission, improvement: list[float]) -> list[str]:
    failed = [i for i, part in enumerate(mission.components.values()) if part.options[0].unit.failed]
    if len(failed) > 1 and not any(improvement):
        return ["No single repair helps, because several failed components each stop the system. Use maintain."]
    return []


def _bounded_when_held(mission: Mission) -> list[str]:
    """To hold an event failed from the start may bring a race that the plant itself does not have."""
    names: dict[str, list[str]] = {}
    for subsystem, _ in mission.subsystems:
        for name, causes in subsystem.open_when_held.items():
            for cause in causes:
                names.setdefault(cause.fact, []).append(name)
    return [
        f"{fact}, when {listing(held, last='or')} is held at its worst or its best. The measures of "
        f"{listing(held)} take the worst case, and so are not exact."
        for fact, held in names.items()
    ]


class _Asked(NamedTuple):
    by: str
    observed: Observations | None
    repair_weight: str


def _of_the_structure(model: Model, mission: Mission, q: float, asked: _Asked, warnings: list[str]) -> Columns:
    """Return the measures that count the vectors or the cuts of a static structure."""
    count = len(model.components)
    uniform = _equally_likely(mission)
    bits = max(BITS, count + 1) if count <= limits.SET_COMPONENTS.most else BITS
    even = conditionals(mission.system, uniform, mission.outcomes, bits)
    columns = {"structural": [even.value(worst - best) for worst, best in held_losses(even, uniform, model.plant.kind)]}
    fails_by_cuts = model.plant.kind == Kind.TWO_STATE and model.plant.is_coherent and not model.plant.outages
    if fails_by_cuts and mission.partition.is_all_lone:
        columns |= _fussell_vesely(mission, q, asked.by == "fussell_vesely", warnings)
    if derivatives.has_ordered_states(model):
        if sum(math.log2(len(levels)) for levels in mission.system.leaves) <= limits.SET_COMPONENTS.most:
            columns |= _dynamic(mission, _boundary_counts(mission, even, asked.observed), asked.repair_weight)
        else:
            warnings.append(
                "The dynamic indices are left out: the state vectors are too many for them to mean anything."
            )
    return columns


def _lost_production(mission: Mission, is_asked: bool, warnings: list[str]) -> LostProduction | None:
    if not mission.plant.has_production:
        if is_asked:
            raise InputError("lost_production needs capacities and a demand. Add them, or rank by another measure.")
        return None
    try:
        return lost_production(for_totals(mission), warnings)
    except LimitError as error:
        if is_asked:
            raise LimitError(f"{error} --by improvement may need less.") from None
        warnings.append(f"The lost production is left out: {error}")
        return None


def prioritize(
    model: Model, *, by: str | None = None, observed: Observations | None = None, repair_weight: str = "failed"
) -> Priorities:
    """Rank the components by an importance measure.

    Args:
        model: Its design is ranked; where it has none, the fewest units.
        by: "improvement", "birnbaum", "criticality", "raw", "rrw", "structural", "fussell_vesely", "lost_production" or
            a dynamic index. Default: "lost_production" with capacities and a demand, and else "improvement".
        observed: Count only these state vectors, each a {component: state}, in the dynamic indices.
        repair_weight: Weigh the repair index by the chance that the component has "failed", or is "restored".

    >>> import reldesign as rd
    >>> rd.prioritize(rd.example("plant-shutdown")).ranking[0]
    'burner_3'

    Source: the classical measures, and Fadam and Dawood's dynamic indices; docs/how-to/rank.md defines each.
    """
    by = by or ("lost_production" if model.plant.has_production else "improvement")
    for word, known in ((by, MEASURES), (repair_weight, ("failed", "restored"))):
        if word not in known:
            raise InputError(f"{quoted(word)} is not known here. {suggestion(word, known)}")
    if observed is not None and not derivatives.has_ordered_states(model):
        raise refusals.DERIVATIVES.error("--observed", model.plant.kind)
    mission = Mission(model.plant, purpose=Purpose.RANKING)
    q, r = mission.risk()
    if not r:
        check_demand(model.plant)
    columns = importance(mission)
    names = list(model.components)
    warnings = mission.warnings + _idle_repairs(mission, columns["improvement"])
    warnings += filter(None, dict.fromkeys(subsystem.note_on_importance for subsystem, _ in mission.subsystems))
    warnings += _bounded_when_held(mission)
    if bounds_on(mission, warnings) and mission.is_bounded:
        warnings.append("The measures rest on the likeliest states, and so are estimates.")
    if all(subsystem.gives_its_members for subsystem, _ in mission.subsystems):
        alone = _as_if_alone(mission.apart_from_outages())
        columns |= _of_the_structure(model, alone, q, _Asked(by, observed, repair_weight), warnings)
    if lost := _lost_production(mission, by == "lost_production", warnings):
        columns["lost_production"] = [lost.components[name] for name in names]
    if by not in columns:
        raise InputError(f"{by} is not defined for this model. {suggestion('', columns)}")
    if "cdri_repair" not in columns and (observed is not None or repair_weight != "failed"):
        flag = "--repair-weight" if observed is None else "--observed"
        raise InputError(f"{flag} can have no effect, since this model has no dynamic indices. Leave it out.")
    return Priorities(
        ranking=_ranking(names, columns[by]),
        by=by,
        components={
            name: {measure: columns[measure][index] if measure in columns else None for measure in MEASURES}
            for index, name in enumerate(names)
        },
        diri_failure=_integrated(columns.get("cdri_failure")),
        diri_repair=_integrated(columns.get("cdri_repair")),
        reliability=r,
        unreliability=q,
        reliability_is=model.plant.reliability_is,
        start=model.plant.start_is,
        production_availability=1 - lost.total if lost else None,
        lost_production=lost,
        warnings=warnings,
        model=model,
    )
