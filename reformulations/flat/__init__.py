"""What a solver is given: arrays with no disjunction left in them."""
