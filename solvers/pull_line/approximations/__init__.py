"""The published decompositions of a pull line."""
