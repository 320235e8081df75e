"""A plan's exact cost, from the laws of its times on a lattice."""
