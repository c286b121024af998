"""Splines, their arc length, and which way is up along them."""
