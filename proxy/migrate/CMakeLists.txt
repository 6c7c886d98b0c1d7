cleave_library(migrate PUBLIC cleave_discovery PRIVATE cleave_advisor spdlog::spdlog)
