"""How a scenario and a study's settings are declared, validated, and changed by path."""
