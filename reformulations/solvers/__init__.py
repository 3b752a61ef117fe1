"""MILP -> solution, one file a solver."""

BUILT_IN = {
    "highs": "solvers.highs:Highs",
    "scip": "solvers.scip:Scip",
    "cpsat": "solvers.cpsat:CpSat",
}
