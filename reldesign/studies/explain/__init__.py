"""`explain`: the questions that follow a decision, among them those for which the model must be read again."""
