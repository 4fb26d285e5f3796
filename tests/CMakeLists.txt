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
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
endfunction()

partita_tests(graph_tests graph partita_graph)
