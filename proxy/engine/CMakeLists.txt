cleave_library(engine PUBLIC cleave_sites cleave_rules PRIVATE spdlog::spdlog Threads::Threads)
