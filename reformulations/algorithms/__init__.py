"""Many solves -> one answer."""

BUILT_IN = {
    "oa": "algorithms.oa:OuterApproximation",
    "lbb": "algorithms.lbb:LogicBranchAndBound",
    "scenarios": "algorithms.scenarios:Scenarios",
}
