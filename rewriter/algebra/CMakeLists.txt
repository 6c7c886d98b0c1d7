cleave_library(algebra PUBLIC cleave_functions)
