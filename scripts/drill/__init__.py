"""Drills that kill parts of a venue under load, and check what its clients were told."""
