cleave_library(migrate PUBLIC cleave_load PRIVATE cleave_advisor spdlog::spdlog)
