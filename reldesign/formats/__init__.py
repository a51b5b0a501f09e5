"""YAML, tables and Open-PSA in; YAML, CSV and Excel out."""
