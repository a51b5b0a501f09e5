"""The keys of a fitted law: a request that names its records, and the estimate that takes its place once read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from reldesign.base.words import listing
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import FITTED
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, entries, is_frame, units_in
from reldesign.model.values.times import POSITIVE_RATE

LAW = f.one_of(*FITTED)
_DATA = f.Field(
    lambda value: value if is_frame(value) or isinstance(value, Path) else f.NAME.read(value), f.NAME.schema
)
REQUEST = f.record(
    {
        "data": _DATA.about("The path of the records, from this file."),
        "law": LAW.about("The law to fit. Default: the one with the least AIC."),
        "component": f.NAME.about("Whose records to take. Default: this component's."),
        **TABLE_KEYS,
        "usage": POSITIVE_RATE.about("For ages in miles or cycles: how many a unit covers, such as 12000/year."),
    },
    "data",
)
ESTIMATE = f.record(
    {
        "source": f.NAME.about("In a saved model, in place of data: where the estimate came from."),
        "law": LAW.about("The law that was fitted."),
        "parameters": f.map_of(f.NUMBER).about("In a saved model: the estimates."),
        "covariance": f.list_of(f.list_of(f.NUMBER)).about("In a saved model: that of their logarithms."),
    },
    *("source", "law", "parameters", "covariance"),
)


def requests_in(document: Mapping[str, Any]) -> dict[str, Any]:
    groups = (
        (f"common_causes.{name}.law", dict(entries(group, "law"))) for name, group in entries(document, "common_causes")
    )
    units = (*units_in(document), *groups)
    return {f"{path}.fitted": unit["fitted"] for path, unit in units if "data" in dict(entries(unit, "fitted"))}


def _fitted(value: Any) -> Law:
    if isinstance(value, Mapping) and "parameters" not in value:
        REQUEST.read(value)
        raise Invalid("records are read only as a model is loaded. Use reldesign.load.")
    given = ESTIMATE.read(value)
    build, keys = FITTED[given["law"]]
    numbers = given["parameters"]
    rows = given["covariance"]
    if numbers.keys() != set(keys) or any(numbers[key] <= 0 for key in keys if key != "mu"):
        raise Invalid(f"{given['law']} needs {listing(keys)}, above 0. Fit the records again.", "parameters")
    if {len(rows), *map(len, rows)} != {len(keys)} or np.linalg.eigvalsh(rows)[0] <= 0:
        raise Invalid("this is not the covariance of the parameters' logarithms. Fit the records again.", "covariance")
    return build(**numbers)


FITTED_LAW = f.Field(_fitted, {"anyOf": [REQUEST.schema, ESTIMATE.schema]}).about("A lifetime, from failure records.")
