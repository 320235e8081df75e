"""The simulation of the shop and its customers, and the base stocks that are tuned on it."""
