cleave_library(emit PUBLIC cleave_cost PRIVATE cleave_egress)
