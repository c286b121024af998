"""Keying jobs, and building their keys again."""
