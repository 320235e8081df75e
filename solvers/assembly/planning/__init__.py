"""The paper's way to plan: one group of operations at a time, against a price for delay."""
