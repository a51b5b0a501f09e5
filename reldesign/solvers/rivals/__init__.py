"""The best design with one choice barred, or with higher limits, for little more than the price of the best."""
