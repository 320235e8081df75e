"""Simulating a pull line, under a policy's rules or under the optimal policy."""
