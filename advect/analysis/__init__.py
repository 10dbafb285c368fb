"""Theory, derived from the functions that the solver runs; and orders, measured from what it gives."""
