"""Making a problem smaller without losing its best designs."""
