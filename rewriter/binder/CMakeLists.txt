cleave_library(binder PUBLIC cleave_algebra)
