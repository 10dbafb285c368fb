"""Figures, tables and pages, drawn from results. Only `tables` and `page` can be imported without Matplotlib."""
