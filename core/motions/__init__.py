"""Each kind of motion as pure geometry, from time to world matrices, with easing and timing."""
