cleave_library(sites PUBLIC cleave_emit cleave_hs2 cleave_duck PRIVATE nlohmann_json::nlohmann_json spdlog::spdlog)
