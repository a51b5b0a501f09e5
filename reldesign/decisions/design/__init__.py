"""The choices of a design: units, options, policies and reliabilities."""
