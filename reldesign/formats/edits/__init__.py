"""Changing a YAML or JSON text so that its comments, order and spelling stay."""
