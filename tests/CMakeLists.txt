find_package(GTest REQUIRED)
find_package(benchmark REQUIRED)

# One binary per folder of unit/. The arguments after the name are the libraries it tests.
function(cleave_test name)
  file(GLOB sources CONFIGURE_DEPENDS unit/${name}/*.cc)
  add_executable(${name}_test ${sources})
  target_compile_options(${name}_test PRIVATE ${CLEAVE_WARNINGS} -O0)
  target_compile_definitions(${name}_test PRIVATE TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  target_link_libraries(${name}_test PRIVATE ${ARGN} fmt::fmt GTest::gmock GTest::gtest_main)
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
endfunction()

cleave_test(crypto cleave_crypto OpenSSL::Crypto)
cleave_test(grammar cleave_grammar)
cleave_test(rewriter cleave_binder cleave_rules cleave_emit)
cleave_test(hs2 cleave_hs2)
cleave_test(duck cleave_duck)

add_executable(cipher_bench bench/cipher_bench.cc)
target_compile_options(cipher_bench PRIVATE ${CLEAVE_WARNINGS})
target_link_libraries(cipher_bench PRIVATE cleave_crypto OpenSSL::Crypto fmt::fmt benchmark::benchmark)

# Other builds compile it too, so that it stays in step with the code.
add_library(fuzz_target OBJECT fuzz/statement_fuzzer.cc)
target_compile_options(fuzz_target PRIVATE ${CLEAVE_WARNINGS} -O0)
target_link_libraries(fuzz_target PUBLIC cleave_binder cleave_rules cleave_emit)
if(CMAKE_BUILD_TYPE STREQUAL Fuzz)
  add_executable(statement_fuzzer unit/rewriter/fixtures.cc)
  target_compile_definitions(statement_fuzzer PRIVATE TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  target_link_libraries(statement_fuzzer PRIVATE fuzz_target -fsanitize=fuzzer)
endif()
