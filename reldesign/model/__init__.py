"""What the user said, checked: components, structure and the question."""
