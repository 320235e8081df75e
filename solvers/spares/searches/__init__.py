"""The choice of how many spares to keep where."""
