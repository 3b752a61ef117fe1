"""MILP -> solution, one file a solver."""

BUILT_IN = {
    "highs": "solvers.highs:Highs",
    "scip": "solvers.scip:Scip",
    "gurobi": "solvers.gurobi:Gurobi",
    "cpsat": "solvers.cpsat:CpSat",
}
