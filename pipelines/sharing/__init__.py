"""Passing a view on: by a link, or as a file."""
