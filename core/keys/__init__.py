"""From world matrices to channels, and from channels to a few Bézier keys."""
