"""What a user holds: observations, decompositions, and the completions of each model."""
