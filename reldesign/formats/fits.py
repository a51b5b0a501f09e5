"""Fitting the records that a table holds, for `fit` and for a model's `fitted` laws."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.fitting.estimates import Estimate, estimates
from reldesign.fitting.records import Records
from reldesign.formats.field_data import Reading, read_field_data
from reldesign.model.keys.fitted import REQUEST
from reldesign.model.overrides import overridden
from reldesign.model.values.document import Invalid, Map, Origin, is_frame, place

_FEW_FAILURES = 10


def only(found: dict[str | None, Records], component: str, source: str) -> dict[str | None, Records]:
    if component not in found:
        advice = suggestion(component, filter(None, found)) if None not in found else "It has no column of components."
        raise InputError(f"{source}: no records are of {quoted(component)}. {advice}")
    return {component: found[component]}


def best_laws(records: Records, law: str | None, about: str, notes: list[str]) -> list[Estimate]:
    """Return the estimates, the best first. `about` names the records in what is said of them."""
    found, failed = estimates(records, law)
    if not found:
        remedy = (
            "Use the exponential law, or gather more failures."
            if law not in (None, "exponential")
            else "Gather more records."
        )
        remedy = remedy if records.failures else "Check the status column, or wait for a failure."
        raise InputError(f"{about}: no {law or 'law'} fits best, since {next(iter(failed.values()))}. {remedy}")
    if failed:
        notes.append(f"For {about}, {listing(failed)} had no best fit, since {next(iter(failed.values()))}.")
    if records.failures < _FEW_FAILURES:
        few = f"{records.failures} failure{'s' * (records.failures > 1)}"
        notes.append(
            f"For {about}, {few} are too few to trust the law or its bounds.".replace("1 failure are", "1 failure is")
        )
    if not law and len(found) > 1 and found[1].aic - found[0].aic < 2:
        notes.append(
            f"For {about}, {found[1].name} fits about as well as {found[0].name}, and may differ in its tails."
        )
    return found


def fit_laws(document: Map, requests: Mapping[str, Any], folder: Path, origin: Origin, time_unit: str) -> Map:
    """Put an estimate in place of each request, so that the model stands alone."""
    tables: dict[Any, dict[str | None, Records]] = {}
    changes = {}
    for path, request in requests.items():
        where = place(request, ("data",)).rpartition(": ")[0] or document.file
        try:
            given = REQUEST.read(request)
        except Invalid as invalid:
            raise InputError(*(": ".join(filter(None, (where, path, cause))) for _, cause in invalid.faults)) from None
        data, wanted, law = given.pop("data"), given.pop("component", None), given.pop("law", None)
        source, key = ("DataFrame", id(data)) if is_frame(data) else (str(data), str(data))
        if (key, repr(given)) not in tables:
            tables[key, repr(given)] = read_field_data(
                data if is_frame(data) else folder / data, origin, Reading(time_unit, **given)
            )
        found = tables[key, repr(given)]
        if wanted is None and len(found) > 1:
            wanted = next((name for name in found if path.endswith(f".{name}.fitted")), None)
            if wanted is None:
                cause = f"{source} has records of {listing(filter(None, found))}. Add component: NAME."
                raise InputError(": ".join(filter(None, (where, path, cause))))
        ((name, records),) = (only(found, wanted, source) if wanted else found).items()
        about = f"{name} in {Path(source).name}" if name else Path(source).name
        best = best_laws(records, law, about, origin.notes)[0]
        numbers = ", ".join(f"{key} {value:.6g}" for key, value in best.parameters.items())
        origin.notes.append(f"Fitted to the {records.failures:,} failures of {about}: {best.name}, with {numbers}.")
        changes[path] = {
            "source": about,
            "law": best.name,
            "parameters": best.parameters,
            "covariance": best.covariance.tolist(),
        }
    origin.notes[:] = dict.fromkeys(origin.notes)
    return overridden(document, changes, document.file)
