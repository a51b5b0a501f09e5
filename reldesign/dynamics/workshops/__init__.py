"""Units that wait for crews and spares: their rules, their closed forms, and what is asked of their chain."""
