"""The searches for review periods, their offsets and order-up-to levels."""
