"""Keeping up with the animator and with Blender."""
