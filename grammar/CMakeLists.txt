find_program(ANTLR antlr4 REQUIRED)
find_path(ANTLR_INCLUDE antlr4-runtime.h PATH_SUFFIXES antlr4-runtime REQUIRED)
find_library(ANTLR_RUNTIME antlr4-runtime REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${generated}/HiveQlLexer.cpp ${generated}/HiveQlParser.cpp
         ${generated}/HiveQlLexer.h ${generated}/HiveQlParser.h
  COMMAND ${ANTLR} -Dlanguage=Cpp -Werror -no-listener -package hiveql -o ${generated} HiveQl.g4
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS HiveQl.g4)
add_library(hiveql STATIC ${generated}/HiveQlLexer.cpp ${generated}/HiveQlParser.cpp)
# ANTLR 4.7 writes u8 literals, which changed type in C++20.
set_target_properties(hiveql PROPERTIES CXX_STANDARD 17)
target_include_directories(hiveql SYSTEM PUBLIC ${generated} ${ANTLR_INCLUDE})
target_link_libraries(hiveql PUBLIC ${ANTLR_RUNTIME})
add_custom_target(hiveql_sources DEPENDS ${generated}/HiveQlParser.h)
add_dependencies(hiveql hiveql_sources)
add_dependencies(generated_code hiveql_sources)

find_package(ICU REQUIRED COMPONENTS uc)
cleave_library(grammar PRIVATE hiveql ICU::uc)
