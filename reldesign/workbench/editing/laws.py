"""The laws of a model that come from tables, and the places that could take one."""

from reldesign.model.values.document import Path, units_in
from reldesign.workbench.editing.component import law_of
from reldesign.workbench.editing.places import law_places
from reldesign.workbench.editing.values import Document, map_at, value_at


def fitted_laws(document: Document) -> dict[Path, Document]:
    """Return the laws that name a table of records, by their paths."""
    units: list[Path] = [("common_causes", name, "law") for name in map_at(document, "common_causes")]
    units += law_places(document)
    laws = {(*unit, "fitted"): map_at(document, *unit, "fitted") for unit in units}
    return {path: law for path, law in laws.items() if isinstance(law.get("data"), str)}


def rule_tables(document: Document) -> list[str]:
    """Return the paths of the tables of fuzzy rules that a model names."""
    rules = (map_at(unit, "lifecycle").get("rules") for _, unit in units_in(document))
    return [path for path in rules if isinstance(path, str)]


def holders_of_laws(document: Document) -> dict[str, Path]:
    """Return the path of each component or option, by a label that says which law it has now."""
    holders: dict[str, Path] = {}
    for name, component in map_at(document, "components").items():
        options: dict[str, Path] = {
            f"{name}: {x}": ("components", name, "options", x) for x in map_at(component, "options")
        }
        for label, path in (options or {name: ("components", name)}).items():
            law = law_of(value_at(document, path))
            holders[f"{label} (in place of {law})" if law else label] = path
    return holders
