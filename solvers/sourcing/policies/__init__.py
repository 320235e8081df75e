"""How each policy decides what to release in a period."""
