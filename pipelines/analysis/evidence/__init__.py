"""A run's results, arranged by the ways in which they differ."""
