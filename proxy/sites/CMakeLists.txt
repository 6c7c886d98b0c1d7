find_package(pugixml REQUIRED)

cleave_library(sites PUBLIC cleave_emit cleave_egress cleave_system cleave_hs2 cleave_duck
               PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json pugixml::pugixml)
