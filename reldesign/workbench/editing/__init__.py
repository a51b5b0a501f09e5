"""Edits to a document. Each returns a new one, and shares with the old one what it left alone."""
