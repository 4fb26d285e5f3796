find_package(GTest REQUIRED)
include(GoogleTest)

# The tests under `folder` become the program `name`, linked with the remaining arguments.
function(partita_tests name folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE GTest::gmock GTest::gtest_main ${ARGN})
  target_compile_definitions(${name} PRIVATE PARTITA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # The time goes into the libraries, so optimising the tests would only slow their build.
  target_compile_options(${name} PRIVATE -O0)
  compile_by_folder(${name})
  gtest_discover_tests(${name} NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST
                       PROPERTIES TIMEOUT 600 LABELS ${folder})
endfunction()

# Random networks, and the oracle that enumerates their activation patterns.
pkg_check_modules(clp REQUIRED IMPORTED_TARGET clp)
add_library(test_support STATIC support/curved_networks.cpp support/oracle.cpp support/planted.cpp support/random_kernels.cpp
                                support/random_networks.cpp)
compile_by_folder(test_support)
target_link_libraries(test_support PUBLIC partita_graph PRIVATE PkgConfig::clp)

partita_tests(graph_tests graph test_support)
partita_tests(bounds_tests bounds partita_verify test_support)
partita_tests(audit_tests audit partita_verify test_support proof_files PkgConfig::gmpxx)
partita_tests(encode_tests encode partita_encode test_support)
partita_tests(inputs_tests inputs partita_inputs partita_onnx_import)
partita_tests(verify_tests verify partita_verify test_support)
partita_tests(run_tests run partita_run partita_onnx_import)

add_executable(three_questions ${PROJECT_SOURCE_DIR}/examples/three_questions.cpp)
target_link_libraries(three_questions PRIVATE partita::partita)

# The importer is tested from Python, beside onnx and onnxruntime, through this program.
add_executable(onnx_probe onnx_import/probe.cpp)
target_link_libraries(onnx_probe PRIVATE partita_onnx_import nlohmann_json::nlohmann_json)
target_compile_options(onnx_probe PRIVATE -O0)
