"""A case studied: its solution, its allowables and bounds, and sweeps of it."""
