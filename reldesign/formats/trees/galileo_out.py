"""A model as a Galileo file. What the file would have to say otherwise than the model does is refused."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain, count

import numpy as np

from reldesign.base.words import listing
from reldesign.components.arrangement import ACTIVE
from reldesign.components.component import Component
from reldesign.laws.law import Circumstances, Kind
from reldesign.model.model import Model
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Gate

_WORDS = {"series": "or", "parallel": "and", "spare": "wsp"}
_KEPT = (
    "format",
    "name",
    "components",
    "structure",
    "blocks",
    "dependencies",
    "drawn_as",
    "parameters",
    "gate",
    "tops",
)
_UNFIT = re.compile(r"""(?:[\s"\\()\[\]{}*+?|^$]|/(?=[/*]))+""")
_INSTEAD = "Write the model as .yaml instead."


def _law(component: Component) -> str | None:
    option = component.options[0]
    unit = option.unit
    law = unit.law
    is_one_unit = component.least == 1 and option.arrangement is ACTIVE
    if not is_one_unit or unit.kind != Kind.TWO_STATE or unit.share != 1:
        return None
    if unit.failed or law.traits.given:
        return f"prob={1.0 if unit.failed else float(law.chances(Circumstances(np.zeros(1)))[0, 0])!r}"
    if law.delay or (law.modes and law.traits.restored):
        return None
    if law.traits.repaired and law.traits.memoryless and law.repair_time():
        return f"lambda={law.constant_rate()!r} repair={1 / law.repair_time()!r}"
    phases, rate = law.as_erlang() or (0, 0.0)
    if not phases or (unit.age and phases > 1):
        return None
    return f"lambda={rate!r}" + (f" phases={phases:.0f}" if phases > 1 else "")


def _kind(gate: Gate) -> str | None:
    if gate.op == "k_of_n":
        return f"{len(gate.inputs) - gate.k + 1}of{len(gate.inputs)}"
    if gate.op == "fdep" and gate.chance < 1:
        return f"pdep={gate.chance!r}"
    return _WORDS.get(gate.op, gate.op if gate.is_dynamic else "not" if gate.written == "not" else None)


def _names(plant: Plant) -> dict[int, str]:
    structure = plant.structure
    names = {part: name for name, part in structure.named.items()} | dict(enumerate(structure.names))
    taken = set(names.values())
    for part, gate in structure.numbered.items():
        if part not in names:
            stem = str(gate.path[1]) if gate.path[0] == "dependencies" else "top" if part == structure.root else "gate"
            tried = (stem if number == 1 else f"{stem}_{number}" for number in count(1 if stem != "gate" else part))
            names[part] = next(name for name in tried if name not in taken)
            taken.add(names[part])
    return names


def _plain_names(names: Mapping[int, str]) -> dict[int, str]:
    """Return names that other tools can read. Storm splits a name at blanks, and takes it for a pattern."""
    plain = dict(names)
    taken = set(names.values())
    for part, name in names.items():
        if _UNFIT.search(name):
            stem = _UNFIT.sub("_", name).strip("_") or "event"
            tried = chain([stem], (f"{stem}_{number}" for number in count(2)))
            plain[part] = next(each for each in tried if each not in taken)
            taken.add(plain[part])
    return plain


def _statements(plant: Plant, names: Mapping[int, str]) -> Iterator[str]:
    structure = plant.structure
    quoted = {part: f'"{name}"' for part, name in names.items()}
    yield f"toplevel {quoted[structure.root]}"
    for part, gate in reversed(structure.numbered.items()):
        if (kind := _kind(gate)) is None:
            raise plant.error(f"Galileo has no gate for {gate.written}. {_INSTEAD}", *gate.path)
        yield " ".join([quoted[part], kind, *map(quoted.__getitem__, gate.inputs)])
    for part, (name, component) in enumerate(plant.components.items()):
        if component.has_choice:
            cause = "a Galileo event is one unit, and this component offers a choice of units or options."
            raise plant.error(f"{cause} Remove its units and options, or keep the model as .yaml.", "components", name)
        if (law := _law(component)) is None:
            cause = "a Galileo event is one unit, with a probability, an exponential or Erlang law, or a plain repair."
            raise plant.error(f"{cause} {_INSTEAD}", "components", name)
        yield f"{quoted[part]} {law} dorm={component.dormancy:.15g}"


def galileo_text(model: Model) -> tuple[str, list[str]]:
    """Return the file's text, and warnings of what it has no place for and of the names that it changes."""
    plant = model.plant
    if plant.tops:
        raise plant.error("a Galileo file has one top event. Choose it with --gate.", "tops")
    left_out = [key for key in model.document if key not in _KEPT and model.document[key] not in ({}, [])]
    left_out += ["actions"] if plant.action_resources or any(x.actions for x in plant.components.values()) else []
    left_out += ["uses"] if plant.unit_resources else []
    warnings = [f"Galileo has no place for {listing(left_out, 12)}, which the file leaves out."] if left_out else []
    names = _names(plant)
    plain = _plain_names(names)
    if renamed := [f"{name!r} as {plain[part]}" for part, name in names.items() if plain[part] != name]:
        warnings.append(f"So that other tools can read the names, the file has {listing(renamed, 12)}.")
    return "".join(f"{statement};\n" for statement in _statements(plant, plain)), warnings
