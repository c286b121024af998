"""Jobs and their arguments, and the recipe that lets a keyed motion be changed later."""
