"""The approximations for a paced line, which solve one lane at a time."""
