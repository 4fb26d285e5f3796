partita_library(cli partita_run PRIVATE PNG::PNG)

target_link_libraries(partita_cli PRIVATE partita_onnx_import CLI11::CLI11 tomlplusplus::tomlplusplus)
# No time goes into this code, and optimising it fully would slow every build.
target_compile_options(partita_cli PRIVATE $<$<CONFIG:Release>:-Og>)
# Only the program may have these symbols, so they need an object file of their own.
set_source_files_properties(lazy_lapack.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The report's page is built into the program, as a string literal.
file(READ report/page.html page)
file(CONFIGURE OUTPUT report_page.inc CONTENT "R\"page(@page@)page\"" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.html)
target_include_directories(partita_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# Resolving the symbols of COIN-OR and of the LAPACK under it would be half of the program's
# start-up, so it takes COIN-OR's static libraries, and loads LAPACK when that is first called.
add_executable(partita main.cpp)
target_link_libraries(partita PRIVATE partita_cli partita_verify)
foreach(name Cbc Cgl OsiClp Clp Osi CoinUtils)
  find_library(${name}_archive lib${name}.a REQUIRED)
  target_link_libraries(partita PRIVATE ${${name}_archive})
endforeach()
target_link_options(partita PRIVATE LINKER:--as-needed LINKER:--undefined=dgetrf_)

add_executable(write_manual manual/main.cpp)
target_link_libraries(write_manual PRIVATE partita_cli)
