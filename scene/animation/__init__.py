"""Actions and F-curves."""
