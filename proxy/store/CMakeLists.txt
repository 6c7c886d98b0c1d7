find_package(SQLite3 REQUIRED)

cleave_library(store PUBLIC cleave_engine
               PRIVATE SQLite::SQLite3 nlohmann_json::nlohmann_json spdlog::spdlog)
