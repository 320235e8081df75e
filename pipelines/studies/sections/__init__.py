"""The sections of a study file that belong to no model."""
