"""Compiling hot loops with numba, and keeping the compiled code."""
