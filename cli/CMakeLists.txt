partita_library(cli partita_run PRIVATE partita_onnx_import CLI11::CLI11)
# No time goes into this code, and optimising it fully would slow every build.
target_compile_options(partita_cli PRIVATE $<$<CONFIG:Release>:-Og>)
# Only the program may have these symbols, so they need an object file of their own.
set_source_files_properties(lazy_lapack.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(partita main.cpp)
target_link_libraries(partita PRIVATE partita_cli partita_verify)
target_link_options(partita PRIVATE LINKER:--as-needed)
# Resolving the symbols of COIN-OR and of the LAPACK under it would be half of the program's
# start-up, so it takes COIN-OR's static libraries, and loads LAPACK when that is first called.
# In a wheel it shares the extension's libraries, which have other names there.
if(NOT SKBUILD)
  foreach(name Cbc Cgl OsiClp Clp Osi CoinUtils)
    find_library(${name}_archive lib${name}.a REQUIRED)
    target_link_libraries(partita PRIVATE ${${name}_archive})
  endforeach()
  target_link_options(partita PRIVATE LINKER:--undefined=dgetrf_)
endif()

add_executable(write_manual manual/main.cpp)
target_link_libraries(write_manual PRIVATE partita_cli)
