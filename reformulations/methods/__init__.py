"""Program -> MILP, one file a method."""

BUILT_IN = {
    "auto": "auto.choice:Auto",
    "bigm": "methods.bigm:BigM",
    "hull": "methods.hull:Hull",
    "bilinear": "methods.bilinear:Bilinear",
    "mbigm": "methods.mbigm:MultipleBigM",
    "reaggregated": "methods.reaggregated:Reaggregated",
    "psplit": "methods.psplit:PSplit",
    "cuts": "methods.cuts:Cuts",
    "indicator": "methods.indicator:Indicator",
    "mixed": "methods.mixed:Mixed",
}
