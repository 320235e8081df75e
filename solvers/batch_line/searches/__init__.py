"""The choice of base stocks and idle time."""
