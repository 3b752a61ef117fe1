"""Many solves -> one answer."""
