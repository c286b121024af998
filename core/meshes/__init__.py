"""What picking needs to know of a mesh: flat sides, round holes and runs of edges."""
