cleave_library(emit PUBLIC cleave_cost)
