"""Rotations, transforms and coordinate frames."""
