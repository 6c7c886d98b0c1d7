cleave_library(server PUBLIC cleave_import cleave_binder
               PRIVATE nlohmann_json::nlohmann_json PkgConfig::LIBUV spdlog::spdlog crypt)
