"""Ladders: parts solved on ever finer meshes, with their true risks. See `make`."""
