"""Raise it with each release: a sweep keeps only the rows that its own version computed."""

__version__ = "0.2.0"
