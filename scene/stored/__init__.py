"""Where hinges, recipes and remembered objects are kept in a file."""
