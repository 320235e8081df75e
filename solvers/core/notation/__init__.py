"""What people type: numbers, times and their units, and the syntax of paths and metric keys."""
