"""Who repairs a component's units, where its spares come from, and when they are renewed."""

from functools import partial

from reldesign.base.words import listing
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.pools import POOLS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.component import users_of, with_new_pool, with_pool_renamed
from reldesign.workbench.editing.mending import without_idle_pools
from reldesign.workbench.editing.typed import text_at
from reldesign.workbench.editing.values import Document, map_at, value_at, with_value, without
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import Schema, keys_of
from reldesign.workbench.widgets.standing_form import present_policy_field
from reldesign.workbench.widgets.unit_form import cost_fields

# No pool can have these names, which begin with a blank.
_OWN, _NEW = " own", " new"
_CREWS = {
    "": "At once, with no wait for a crew",
    _OWN: "By crews of its own",
    _NEW: "By new crews, which others may share",
}
_SPARES = {"": "Always at hand", _OWN: "From a stock of its own", _NEW: "From a new stock, which others may share"}
_SEVERAL = "One number, or several to choose among"


def _with_source(document: Document, path: Path, source: str) -> Document:
    if source == _NEW:
        changed = with_new_pool(document, path)
    elif source == _OWN:
        changed = with_value(document, path, "1" if path[-1] == "crews" else {"stock": "1"})
    else:
        changed = with_value(document, path, source) if source else without(document, path)
    return without_idle_pools(changed, document)


def _source(form: Form, path: Path, label: str, usual: dict[str, str], size: str) -> str:
    """Offer the usual sources, and the pools that have this kind of size. Return the one that is chosen."""
    document = form.session.document
    pools = {name: f"Shared: {name}" for name, pool in map_at(document, "pools").items() if size in map_at(pool)}
    named = text_at(document, path).strip()
    source = named if named in map_at(document, "pools") else _OWN if value_at(document, path) is not None else ""

    def change(new: str) -> None:
        is_dropped = source == _OWN and new not in (_OWN, _NEW)  # a new pool begins as what the component had
        own = {str(path[-1]): value_at(form.session.document, path)} if is_dropped else {}
        form.replace(partial(_with_source, path=path, source=new), own)

    form.choice(label, usual | pools, source, change)
    return source


def _stock_fields(form: Form, path: Path, keys: dict[str, Schema]) -> None:
    form.several((*path, "stock"), keys["stock"], "Spares in stock", _SEVERAL)
    form.field((*path, "lead_time"), keys["lead_time"], "Lead time")
    cost_fields(form, path, keys, "a spare")
    form.note(path)


def _pool_fields(form: Form, name: str, has_crews: bool) -> None:
    path = ("pools", name)
    keys = keys_of(POOLS.schema["additionalProperties"])
    with form.box("group form wide", "crews" if has_crews else "stock"):
        label = "Name of the crews" if has_crews else "Name of the stock"
        form.name(label, name, lambda document, new: with_pool_renamed(document, path, new))
        if has_crews:
            form.several((*path, "crews"), keys["crews"], "Number of crews", _SEVERAL)
            cost_fields(form, path, keys, "a crew")
            form.note(path)
        else:
            _stock_fields(form, path, keys)
        size = "crews" if has_crews else "stock"
        document = form.session.document
        if isinstance(value_at(document, (*path, size)), list | dict) or name in map_at(document, "policy"):
            present_policy_field(form, name, size)
        form.words(f"Used by {listing(users_of(form.session.document, name))}.")


def repair_fields(form: Form, component: Path) -> list[str]:
    """Return the keys that are shown."""
    keys = keys_of(COMPONENT.schema)
    crews, spares = (*component, "crews"), (*component, "spares")
    form.heading("Crews and spares")
    source = _source(form, crews, "A unit is repaired", _CREWS, "crews")
    if source == _OWN:
        form.field(crews, keys["crews"], "Number of crews")
    elif source:
        _pool_fields(form, source, has_crews=True)
    source = _source(form, spares, "Spare parts are", _SPARES, "stock")
    if source == _OWN:
        _stock_fields(form, spares, keys_of(keys["spares"]))
    elif source:
        _pool_fields(form, source, has_crews=False)
    return ["crews", "spares"]


def renewal_fields(form: Form, component: Path) -> list[str]:
    """Return the keys that are shown."""
    path = (*component, "renewal")
    keys = keys_of(keys_of(COMPONENT.schema)["renewal"])
    form.heading("Renewal")
    form.several((*path, "at_age"), keys["at_age"], "Renewed at the age", "An age, never, or several to choose among")
    form.rare_keys(path, keys, ["at_age"], "More about its renewal")
    form.button("Remove the renewal", partial(form.remove, path), "close")
    return ["renewal"]
