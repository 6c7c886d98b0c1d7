find_package(SQLite3 REQUIRED)
pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq>=14)

cleave_library(catalog PUBLIC cleave_sites
               PRIVATE SQLite::SQLite3 PkgConfig::LIBPQ nlohmann_json::nlohmann_json spdlog::spdlog)
