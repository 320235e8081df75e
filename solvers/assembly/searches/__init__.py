"""The choice of planned starts."""
