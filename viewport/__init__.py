"""Pointer gestures, overlays and gizmos."""
