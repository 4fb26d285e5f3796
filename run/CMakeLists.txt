partita_library(run partita_verify partita_inputs
                PRIVATE partita_onnx_import nlohmann_json::nlohmann_json PkgConfig::nettle PNG::PNG
                        pugixml::pugixml tomlplusplus::tomlplusplus ZLIB::ZLIB ${unistring_library})
target_compile_definitions(partita_run PRIVATE PARTITA_VERSION="${PROJECT_VERSION}")
# No time goes into this code, and optimising it fully would slow every build.
target_compile_options(partita_run PRIVATE $<$<CONFIG:Release>:-Og>)

# The report's page is built in, as a string literal.
file(READ report/page.html page)
file(CONFIGURE OUTPUT report_page.inc CONTENT "R\"page(@page@)page\"" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.html)
target_include_directories(partita_run PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# Only a program may have these symbols, so they need an object file of their own.
set_source_files_properties(workers/lazy_lapack.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Resolving the symbols of COIN-OR and of the LAPACK under it would be half of a program's start-up,
# so it takes COIN-OR's static libraries, and loads LAPACK when that is first called. The programs
# of a wheel share their libraries, which have other names there.
function(partita_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE partita_run partita_verify)
  target_link_options(${name} PRIVATE LINKER:--as-needed)
  if(NOT SKBUILD)
    foreach(library Cbc Cgl OsiClp Clp Osi CoinUtils)
      find_library(${library}_archive lib${library}.a REQUIRED)
      target_link_libraries(${name} PRIVATE ${${library}_archive})
    endforeach()
    target_link_options(${name} PRIVATE LINKER:--undefined=dgetrf_)
  endif()
endfunction()
