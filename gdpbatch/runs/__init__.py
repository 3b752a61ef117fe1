"""A MODEL, one run of it by one method, and whether several runs can all be right."""
