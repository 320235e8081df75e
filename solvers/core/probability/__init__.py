"""Distributions: how each is written, its probabilities, and its exponential phases."""
