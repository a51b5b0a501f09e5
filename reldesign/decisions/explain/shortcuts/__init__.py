"""Ways to answer many questions about the most reliable decision for little more than the price of one."""
