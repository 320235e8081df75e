"""What the simulations of parts and of fluid share: how long to run, planned stops, quality, and the readings."""
