"""A study: its file, its sections, its grid, and answering its jobs in this process."""
