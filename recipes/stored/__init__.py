"""What a keyed motion leaves in the file."""
