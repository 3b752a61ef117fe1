"""Many solves -> one answer."""

BUILT_IN = {
    "scenarios": "algorithms.scenarios:Scenarios",
}
