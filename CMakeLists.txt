cmake_minimum_required(VERSION 3.25)
project(cleave VERSION 0.1.0 LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -g1 -DNDEBUG")
# For tests/fuzz/run. Thrift casts whatever is on the wire to its enums.
set(CMAKE_CXX_FLAGS_FUZZ
    "-O0 -g1 -w -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize=vptr,enum -fno-sanitize-recover=all")
# For tests/sanitize/run.
set(CMAKE_CXX_FLAGS_ADDRESS "-O1 -g1 -w -fsanitize=address,undefined -fno-sanitize=vptr,enum")
set(CMAKE_CXX_FLAGS_THREAD "-O1 -g1 -w -fsanitize=thread")

# With -DCMAKE_UNITY_BUILD=ON each target is one unit, so which files meet does not depend on
# their number.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
if(CMAKE_UNITY_BUILD)
  # A unit includes its files by their full paths. In __FILE__, those would keep one clone from
  # finding another's objects in ccache.
  add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
endif()

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
# Not lld: where GCC emits an empty cold function, lld indexes that one's unwind entry in place of
# the next function's, and an exception that passes there aborts the program.
add_link_options(-fuse-ld=bfd)

find_package(Threads REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBUV REQUIRED IMPORTED_TARGET libuv)

# Partial designated initializers are how this code spells defaults.
set(CLEAVE_WARNINGS -Wall -Wextra -Werror -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 reports an overlap in any "text" + std::string at -O2 (its bug 105329).
  list(APPEND CLEAVE_WARNINGS -Wno-restrict)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_UNITY_BUILD)
  # GCC takes each file that a unit includes for a header.
  list(APPEND CLEAVE_WARNINGS -Wno-subobject-linkage)
endif()

# One library per folder, made of every .cc file under it. The arguments after the name are those
# of target_link_libraries.
function(cleave_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(cleave_${name} STATIC ${sources})
  target_include_directories(cleave_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(cleave_${name} PRIVATE ${CLEAVE_WARNINGS})
  target_link_libraries(cleave_${name} ${ARGN} PRIVATE fmt::fmt)
endfunction()

set(CLEAVE_PRIVATE_LIBRARIES lib/cleave)
add_custom_target(generated_code)
enable_testing()

# Bottom up: a folder includes only those before it, which .ci/layers checks.
foreach(folder
    crypto grammar
    rewriter/types rewriter/schema rewriter/functions rewriter/algebra rewriter/binder
    rewriter/cost rewriter/egress rewriter/rules rewriter/emit rewriter/advisor
    proxy/system proxy/hs2 proxy/duck
    proxy/sites proxy/net proxy/engine proxy/catalog proxy/load proxy/discovery
    proxy/migrate proxy/import proxy/upkeep proxy/backend proxy/statements proxy/session
    proxy/admin proxy/advice proxy/cli)
  add_subdirectory(${folder})
endforeach()
# These folders do no work for each row, and lighter optimization saves much of their build time.
foreach(name discovery migrate upkeep backend statements admin advice cli)
  target_compile_options(cleave_${name} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
add_subdirectory(deploy)
add_subdirectory(tests)
