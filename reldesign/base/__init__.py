"""Arrays, the clock, threads and words: what every layer uses, and what knows nothing of reliability."""
