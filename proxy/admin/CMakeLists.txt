pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)

cleave_library(admin PUBLIC cleave_server PRIVATE PkgConfig::PROMETHEUS PkgConfig::LIBUV spdlog::spdlog)
