"""What is read from a diagram: reliability, time, sets, importance and derivatives."""
