cleave_library(cost PUBLIC cleave_algebra)
