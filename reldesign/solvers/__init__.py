"""The slot-and-choice problem, and one folder for each way of solving it."""
