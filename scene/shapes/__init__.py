"""Geometry from the scene: curves to follow, things to pick, and Edit Mode selections."""
