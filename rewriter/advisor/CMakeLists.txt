cleave_library(advisor PUBLIC cleave_rules PRIVATE cleave_emit Threads::Threads)
