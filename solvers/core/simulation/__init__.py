"""What every simulation stands on: the driver, its statistics, random streams, an event list and machines."""
