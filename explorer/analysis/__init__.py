"""What a user holds: decompositions, fits and recoveries, with their labels."""
