find_package(yaml-cpp REQUIRED)
find_package(CLI11 REQUIRED)

cleave_library(cli PUBLIC cleave_admin cleave_advice cleave_upkeep PRIVATE yaml-cpp nlohmann_json::nlohmann_json spdlog::spdlog
               PkgConfig::LIBUV)
set_source_files_properties(console.cc PROPERTIES COMPILE_DEFINITIONS CLEAVE_VERSION="${PROJECT_VERSION}")

add_executable(cleave main.cc)
set_target_properties(cleave PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_options(cleave PRIVATE ${CLEAVE_WARNINGS})
target_link_libraries(cleave PRIVATE cleave_cli CLI11::CLI11)
