"""The parts of the Schedules page."""
