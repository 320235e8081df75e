"""A file for each kind of view, and what they share. Each turns evidence into a finding."""
