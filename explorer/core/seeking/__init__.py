"""Looking for the best cell: what to believe of each response, and which cells to try next."""
