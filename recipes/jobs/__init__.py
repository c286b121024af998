"""What a job is: its arguments, its look, and the motions that it plans."""
