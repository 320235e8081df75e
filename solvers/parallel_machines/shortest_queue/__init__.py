"""Joining the shortest queue, bounded from both sides by threshold models."""
