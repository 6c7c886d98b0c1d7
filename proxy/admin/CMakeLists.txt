pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)

cleave_library(admin PUBLIC cleave_session PRIVATE cleave_advisor PkgConfig::PROMETHEUS PkgConfig::LIBUV spdlog::spdlog)
