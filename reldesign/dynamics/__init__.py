"""Parts that depend on one another: their states and moves, and the chain that those make."""
