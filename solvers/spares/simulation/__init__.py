"""The simulation of the fleet: its set-up and length of run, and its kernel."""
