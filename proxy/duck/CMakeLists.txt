find_library(DUCKDB_LIBRARY duckdb)
find_path(DUCKDB_INCLUDE duckdb.h)
if(NOT EXISTS "${DUCKDB_LIBRARY}" OR NOT EXISTS "${DUCKDB_INCLUDE}")
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/deploy/fetch-duckdb OUTPUT_VARIABLE folder
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(DUCKDB_LIBRARY ${folder}/libduckdb.so)
  set(DUCKDB_INCLUDE ${folder})
  install(FILES ${folder}/LICENSE DESTINATION share/doc/cleave RENAME LICENSE.duckdb)
endif()

cleave_library(duck PUBLIC cleave_functions PRIVATE ${DUCKDB_LIBRARY} nlohmann_json::nlohmann_json)
target_include_directories(cleave_duck SYSTEM PRIVATE ${DUCKDB_INCLUDE})

file(REAL_PATH ${DUCKDB_LIBRARY} library)
install(FILES ${library} DESTINATION ${CLEAVE_PRIVATE_LIBRARIES} RENAME libduckdb.so)
