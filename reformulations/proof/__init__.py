"""The check of each solution, and the rules for when a solver's word counts as a proof."""
