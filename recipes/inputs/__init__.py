"""What a motion was made from, and noticing that it has changed."""
