"""Where a figure stands: what is selected, its rows and totals, and two sides aligned."""
