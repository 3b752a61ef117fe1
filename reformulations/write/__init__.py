"""Back to Pyomo, and out to files."""
