"""`gdpbatch report`: the runs that count (results) -> figures (measures) -> tables, plots and a page (write)."""
