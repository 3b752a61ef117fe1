"""Why a model is slow or infeasible."""
