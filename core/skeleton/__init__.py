"""Skeletons as trees of joints, whatever their bones are called and wherever their tails point."""
