"""The simulation of the shop: its set-up and measures, and its kernel."""
