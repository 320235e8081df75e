"""Laying a plant out as the engine's tables, and as the floor that each run starts from."""
