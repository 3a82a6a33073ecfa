"""A search for the best cell, batch by batch: its goals, its runs and its workbook."""
