"""The endings of the files that are read."""

from pathlib import Path
from typing import Any

MODELS = (".yaml", ".yml", ".json")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TABLES = (".csv", ".tsv", *WORKBOOKS)
TREES = (".xml", ".dft")


def is_workbook(source: Any) -> bool:
    """Say whether a table, which is a path or a DataFrame, has sheets."""
    return isinstance(source, Path) and source.suffix.lower() in WORKBOOKS
