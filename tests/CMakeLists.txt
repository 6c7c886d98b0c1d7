find_package(GTest REQUIRED)
find_package(benchmark REQUIRED)

add_custom_target(unit_tests)

# Only these files know the checkout's path, so ccache has the others for any clone.
set_source_files_properties(unit/rewriter/fixtures.cc unit/grammar/statement_test.cc
                            PROPERTIES COMPILE_DEFINITIONS TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")

# One binary per folder of unit/. The arguments after the name are the libraries it tests. The
# command in NAME_wrapper, if there is one, runs it.
function(cleave_test name)
  file(GLOB sources CONFIGURE_DEPENDS unit/${name}/*.cc)
  add_executable(${name}_test ${sources})
  target_compile_options(${name}_test PRIVATE ${CLEAVE_WARNINGS} -O0)
  target_link_libraries(${name}_test PRIVATE ${ARGN} fmt::fmt GTest::gmock GTest::gtest_main)
  add_dependencies(unit_tests ${name}_test)
  add_test(NAME ${name} COMMAND ${${name}_wrapper} $<TARGET_FILE:${name}_test> --gtest_brief=1)
endfunction()

cleave_test(crypto cleave_crypto OpenSSL::Crypto)
cleave_test(grammar cleave_grammar)
cleave_test(rewriter cleave_binder cleave_advisor cleave_emit)
cleave_test(hs2 cleave_hs2)
cleave_test(duck cleave_duck OpenSSL::Crypto)
cleave_test(statements cleave_statements)
target_sources(statements_test PRIVATE unit/rewriter/fixtures.cc)
set(storage_wrapper ${PROJECT_SOURCE_DIR}/deploy/local-postgres run)
cleave_test(storage cleave_upkeep cleave_backend cleave_binder nlohmann_json::nlohmann_json)
cleave_test(engine cleave_load cleave_binder)
target_sources(engine_test PRIVATE unit/storage/tables.cc unit/rewriter/fixtures.cc)

add_library(loopback_only MODULE loopback/loopback_only.cc)
target_compile_options(loopback_only PRIVATE ${CLEAVE_WARNINGS})

add_library(faults MODULE faults/faults.cc)
target_compile_options(faults PRIVATE ${CLEAVE_WARNINGS})

add_library(slow_disk MODULE bench/slow_disk.cc)
target_compile_options(slow_disk PRIVATE ${CLEAVE_WARNINGS})

add_executable(cipher_bench bench/cipher_bench.cc)
target_compile_options(cipher_bench PRIVATE ${CLEAVE_WARNINGS})
target_link_libraries(cipher_bench PRIVATE cleave_crypto OpenSSL::Crypto fmt::fmt benchmark::benchmark)

add_executable(relay_bench bench/relay_bench.cc)
target_compile_options(relay_bench PRIVATE ${CLEAVE_WARNINGS})
target_link_libraries(relay_bench PRIVATE cleave_sites cleave_hs2 fmt::fmt)

# Other builds compile them too, so that they stay in step with the code.
function(cleave_fuzzer name)
  if(CMAKE_BUILD_TYPE STREQUAL Fuzz)
    add_executable(${name}_fuzzer fuzz/${name}_fuzzer.cc)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name}_fuzzer OBJECT fuzz/${name}_fuzzer.cc)
  endif()
  target_compile_options(${name}_fuzzer PRIVATE ${CLEAVE_WARNINGS} -O0)
  target_link_libraries(${name}_fuzzer PRIVATE ${ARGN})
endfunction()

cleave_fuzzer(sasl cleave_hs2)
cleave_fuzzer(http cleave_hs2)
cleave_fuzzer(thrift cleave_hs2)
cleave_fuzzer(statement cleave_binder cleave_rules cleave_emit)
if(CMAKE_BUILD_TYPE STREQUAL Fuzz)
  target_sources(statement_fuzzer PRIVATE unit/rewriter/fixtures.cc)
endif()
