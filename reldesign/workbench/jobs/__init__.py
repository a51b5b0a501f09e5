"""What is computed, and the processes in which that happens."""
