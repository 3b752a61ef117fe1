"""A model as data: columns, rows, the tree of disjunctions, and the builder that adds to them."""
