"""The choices of a plan: actions, their order and their crews."""
