cmake_minimum_required(VERSION 3.25)
project(partita VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "A verifier for ReLU networks that needs no GPU and no commercial solver")

option(PARTITA_TESTS "Build the tests" OFF)
option(PARTITA_PYTHON "Build the Python package" OFF)
option(PARTITA_FUZZ "Build the libFuzzer programs, which needs Clang" OFF)
set(PARTITA_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Designated initialisers leave fields at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
# No one replaces the library's functions, so they may be inlined as in a program.
add_compile_options(-fno-semantic-interposition -fvisibility-inlines-hidden)
if(PARTITA_SANITIZE)
  add_compile_options(-fsanitize=${PARTITA_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${PARTITA_SANITIZE})
  # Optimising instrumented code fully takes longer than it saves.
  set(CMAKE_CXX_FLAGS_RELEASE -Og)
endif()
if(PARTITA_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(cmake/dependencies.cmake)
include(cmake/quick_build.cmake)

# One library a folder, so that the linker enforces who may use whom.
function(partita_library folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(partita_${folder} STATIC ${sources})
  target_include_directories(partita_${folder}
                             PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(partita_${folder} PUBLIC fmt::fmt ${ARGN})
  compile_by_folder(partita_${folder})
endfunction()

# These let the loops over lanes become vector instructions. Unlike -ffast-math, none changes a value.
set(vector_options -fopenmp-simd -fno-trapping-math -fno-math-errno)

add_subdirectory(files)
add_subdirectory(curves)
add_subdirectory(audit)
add_subdirectory(proof)
add_subdirectory(graph)
add_subdirectory(bounds)
add_subdirectory(rewrite)
add_subdirectory(onnx_import)
add_subdirectory(inputs)
add_subdirectory(encode)
add_subdirectory(verify)
add_subdirectory(run)
add_subdirectory(cli)
if(PARTITA_PYTHON)
  add_subdirectory(python)
endif()
include(cmake/install.cmake)

if(PARTITA_TESTS)
  enable_testing()
  add_subdirectory(bench)
  add_subdirectory(tests)
endif()
if(PARTITA_TESTS OR PARTITA_FUZZ)
  add_library(proof_files STATIC tests/support/proof_files.cpp)
  target_link_libraries(proof_files PUBLIC partita_audit PRIVATE PkgConfig::libzstd)
  add_subdirectory(tests/fuzz)
endif()
