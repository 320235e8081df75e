"""Comparing figures: their units, their ranking under noise, and weights. Nothing here knows a run."""
