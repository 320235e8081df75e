"""Two ways to solve one approximation of the fleet, as a closed queueing network."""
