"""The endings of the files that are read."""

MODELS = (".yaml", ".yml", ".json")
TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
TREES = (".xml", ".dft")
