"""Measuring the scene to make the motions of the jobs that depend on it."""
