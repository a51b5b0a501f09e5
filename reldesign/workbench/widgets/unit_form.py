"""How a unit fails, is repaired and is tested, and what it costs."""

from collections.abc import Callable, Collection
from functools import partial

from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.component import MODE_KEYS, MODE_LAWS, law_of, laws_of, with_law, with_law_as_it_was
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.production import with_another_mode, with_entry_renamed, without_mode
from reldesign.workbench.editing.question import has_capacities, money_among
from reldesign.workbench.editing.values import Document, map_at, value_at
from reldesign.workbench.state.question import question_of, resources_offered
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.controls import Icon
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import Schema, blank, is_map, is_plain_list, keys_of, label_of, shapes_of

_WAYS_TO_FAIL = {
    "reliability": "With a known reliability",
    "unreliability": "With a known probability of failure",
    "exponential": "At random, and stays failed",
    "weibull": "By wearing out (Weibull)",
    "repairable": "At random, and is repaired",
    "modes": "In several modes, or losing part of its output",
    "tested": "Unseen, until a proof test",
    "fitted": "As its failure records show",
}
_MOST_RESOURCES = 40
_MORE = "More about its failures"


def _likeliest_law(session: Session) -> str:
    """Return the law whose fields a new component shows. Typing in one of them is what gives it that law."""
    question = question_of(session)
    laws = (law for component in map_at(session.document, "components").values() for law in laws_of(component))
    usual_laws = ["repairable" if law == "modes" else law for law in laws if law in _WAYS_TO_FAIL]
    if usual_laws:
        return usual_laws[0]
    if is_tree(session.document):
        return "unreliability"
    if question.subject == "safety":
        return "tested"
    if question.is_a_plan:
        return "weibull"
    return "repairable" if question.aim == "total" else "reliability"


def _change_law(form: Form, unit: Path, new: str) -> None:
    """What the unit had waits for a return to its law."""
    document = form.session.document
    old = law_of(value_at(document, unit))
    if new == old:
        return
    earlier: dict[tuple[Path, str], Document] = form.session.desk.remembered.setdefault("earlier laws", {})
    earlier[unit, old] = document
    if (unit, new) in earlier:
        form.edit(partial(with_law_as_it_was, unit=unit, earlier=earlier.pop((unit, new))))
    else:
        empty = {} if new == "capacity" else blank(LAWS[new].schema)
        form.edit(partial(with_law, unit=unit, law=new, blank=empty))
    if value_at(document, (*unit, old)):
        way = _WAYS_TO_FAIL.get(old, label_of(old))
        c.notify(f"What was filled in for “{way}” is no longer in the model. Choosing that again restores it.")


def law_fields(form: Form, unit: Path, label: str = "How a unit fails", among: Collection[str] = LAWS) -> str:
    """Return the law that is shown."""
    law = law_of(value_at(form.session.document, unit)) or _likeliest_law(form.session)
    rare = {key: label_of(key) for key, field in LAWS.items() if key not in _WAYS_TO_FAIL and "not" not in field.schema}
    schema = LAWS[law].schema

    offered = {key: words for key, words in (_WAYS_TO_FAIL | rare).items() if key in among or key == law}
    form.choice(label, offered, law, partial(_change_law, form, unit), schema.get("description", ""))
    path = (*unit, law)
    if law == "modes":
        _modes(form, path)
    elif law in _FIELDS_OF:
        shown = _FIELDS_OF[law](form, path, keys_of(schema))
        form.rare_keys(path, keys_of(schema), shown, _MORE)
    elif "properties" in schema:
        form.record(path, schema)
    else:
        form.field(path, schema, "Probability of failure" if law == "unreliability" else "")
    return law


def labelled(form: Form, path: Path, keys: dict[str, Schema], **labels: str) -> list[str]:
    """Show some keys of a record, and return which."""
    for key, label in labels.items():
        form.field((*path, key), keys[key], label)
    return list(labels)


def _repairable(form: Form, path: Path, keys: dict[str, Schema]) -> list[str]:
    present = map_at(form.session.document, *path)
    life = {} if "life" in present else {"mttf": "MTTF"}
    repair = {} if "repair" in present else {"mttr": "MTTR"}
    return labelled(form, path, keys, **life, **repair, delay="Delay before repair")


def _mode_fields(form: Form, path: Path) -> None:
    remove = Icon("delete_outline", "Remove the mode", partial(form.edit, partial(without_mode, mode=path)))
    form.name("Failure mode", str(path[-1]), lambda document, new: with_entry_renamed(document, path, new), remove)
    law_fields(form, path, "How it comes about", MODE_LAWS)
    form.field((*path, "output"), MODE_KEYS["output"], "Share of output left", hint="0")
    form.note(path)


def _modes(form: Form, path: Path) -> None:
    for name in map_at(form.session.document, *path):
        with form.box("group form wide", "mode"):
            _mode_fields(form, (*path, name))
    form.note(path)
    form.button("Add a failure mode", partial(form.edit, partial(with_another_mode, modes=path)))


def capacity_field(form: Form, unit: Path, law: str) -> list[str]:
    """Show the output of a unit that works, where one is likely. Return the keys that are shown."""
    document = form.session.document
    is_likely = has_capacities(document) or (law in ("repairable", "modes") and not is_tree(document))
    if not is_likely or law not in (*MODE_LAWS, "modes"):
        return []
    plain = next(shape for shape in shapes_of(LAWS["capacity"].schema) if not is_map(shape))
    about = "The output of one unit while it works. Without one, it does not limit the output."
    form.field((*unit, "capacity"), plain | {"description": about}, "Capacity of a unit")
    return ["capacity"]


def _partial_tests(form: Form, path: Path, schema: Schema) -> None:
    if value_at(form.session.document, path) is None:
        form.button("Add partial tests", partial(form.set, path, {}), tip=schema["description"])
        return
    keys = keys_of(schema)
    form.several((*path, "interval"), keys["interval"], "Partial test interval", "One, or several to choose among")
    form.field((*path, "coverage"), keys["coverage"], "Share that one finds")
    cost_fields(form, path, keys, "a partial test")
    form.note(path)
    form.button("Remove the partial tests", partial(form.remove, path), "close")


def _tested(form: Form, path: Path, keys: dict[str, Schema]) -> list[str]:
    rates = labelled(form, path, keys, rate="Hidden rate λDU", detected_rate="Detected rate λDD")
    rates += labelled(form, path, keys, safe_rate="Safe rate λS", mttr="MTTR")
    form.several((*path, "interval"), keys["interval"], "Test interval", "One, or several to choose among")
    form.field((*path, "coverage"), keys["coverage"], "Share that a test finds", hint="1")
    cost_fields(form, path, keys, "a test")
    _partial_tests(form, (*path, "partial"), keys["partial"])
    return [*rates, "interval", "coverage", "uses", "partial"]


_FIELDS_OF: dict[str, Callable[[Form, Path, dict[str, Schema]], list[str]]] = {
    "exponential": partial(labelled, mttf="MTTF", rate="Rate"),
    "weibull": partial(labelled, scale="Scale η", shape="Shape β"),
    "repairable": _repairable,
    "tested": _tested,
}


def _amount(form: Form, uses: Path, keys: dict[str, Schema], resource: str, label: str) -> None:
    """It is one number, so its commas part thousands. A list of totals or a curve keeps its fields, once written."""
    amount = keys["uses"]["additionalProperties"]
    is_a_curve = isinstance(value_at(form.session.document, (*uses, resource)), dict | list)
    numbers = [shape for shape in shapes_of(amount) if not (is_map(shape) or is_plain_list(shape))]
    schema = amount if is_a_curve else {"anyOf": numbers}
    form.field((*uses, resource), schema | {"description": keys["uses"].get("description", "")}, label)


def cost_fields(form: Form, user: Path, keys: dict[str, Schema], what: str) -> None:
    """Show what a test, a crew or a spare costs, and any other resource that it is written to use."""
    written = map_at(form.session.document, *user, "uses")
    for resource in dict.fromkeys([money_among(form.session.resources), *written]):
        _amount(form, (*user, "uses"), keys, resource, f"{resource} of {what}")


def resource_fields(form: Form, user: Path, keys: dict[str, Schema], label_end: str = "") -> None:
    """Show every resource of the model, and a way to add one."""
    uses = (*user, "uses")
    written = map_at(form.session.document, *uses)
    for resource in list(dict.fromkeys([*resources_offered(form.session), *written]))[:_MOST_RESOURCES]:
        _amount(form, uses, keys, resource, resource + label_end)
    form.note(uses)

    def add(resource: str) -> None:
        if resource not in map_at(form.session.document, *uses):
            form.set((*uses, resource), "0")

    form.new_name("Another resource", add)
