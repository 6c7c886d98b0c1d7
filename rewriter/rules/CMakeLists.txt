cleave_library(rules PUBLIC cleave_algebra PRIVATE cleave_cost)
