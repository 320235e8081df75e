"""The event engine for fluid. Between two events every speed is constant, so their number does not grow with output."""
