cleave_library(functions PUBLIC cleave_catalog)
