cleave_library(load PUBLIC cleave_catalog cleave_engine PRIVATE nlohmann_json::nlohmann_json spdlog::spdlog)
