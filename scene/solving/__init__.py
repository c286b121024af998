"""From motions to channels, written at once or as keys, and checked against Blender."""
