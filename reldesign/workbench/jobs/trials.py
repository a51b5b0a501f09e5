"""Which keys cannot be added to a model, found by trying each. So the forms need no rules of their own."""

from pathlib import Path
from typing import Any

from reldesign.base import clock
from reldesign.errors import REFUSED, InputError
from reldesign.formats.loading import read_document
from reldesign.formats.named_tables import with_fits
from reldesign.model.model import Model, from_document
from reldesign.model.values import document
from reldesign.model.values.document import Origin
from reldesign.workbench.editing.values import with_value
from reldesign.workbench.jobs.messages import Source
from reldesign.workbench.jobs.wording import for_the_browser
from reldesign.workbench.jobs.workers import Job

_NO_EFFECT = " can have no effect, since "  # in the message for a key that means nothing for its law


def _sample(schema: dict[str, Any]) -> Any:
    """Return some value that the schema allows. It is only tried, and never shown or kept."""
    if "anyOf" in schema:
        return _sample(schema["anyOf"][0])
    if "enum" in schema:
        return schema["enum"][0]
    if "properties" in schema:
        keys = schema.get("required") or list(schema["properties"])[:1]
        return {key: _sample(schema["properties"][key]) for key in keys}
    if schema.get("type") == "array":
        return [_sample(schema.get("items", {}))] * schema.get("minItems", 1)
    if schema.get("type") == "object":
        return {"1": _sample(schema.get("additionalProperties", {}))}
    if schema.get("type") == "boolean":
        return "true"
    return "0.5" if schema.get("maximum") == 1 else str(max(1, schema.get("minimum", 1)))


def _read(keys: dict[str, Any], like: Model | None) -> tuple[Model | None, list[str]]:
    """Return the model, and the refusals that it meets."""
    try:
        return from_document(keys, Origin(), like), []
    except InputError as error:
        causes = (message.partition(mark) for message in error.messages for mark in (REFUSED, _NO_EFFECT))
        return None, [pair.rpartition(": ")[2] + mark + reason for pair, mark, reason in causes if mark]


def refused_keys(job: Job, source: Source, path: document.Path, keys: dict[str, Any]) -> dict[str, str]:
    """Return why each of these keys, given with their schemas, cannot be added at the path."""
    file = Path(source.name)
    origin = Origin(encoding=source.encoding)
    reasons = {}
    with source.readable(), clock.limited(None, job.control):
        present = with_fits(read_document(file, origin, {}), file.parent, origin)
        model, already = _read(present, None)
        for key, schema in keys.items():
            _, met = _read(with_value(present, (*path, key), _sample(schema)), model)
            if new := [reason for reason in met if reason not in already]:
                reasons[key] = for_the_browser(new[0])
    return reasons
