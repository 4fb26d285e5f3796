partita_library(run partita_verify partita_inputs
                PRIVATE partita_onnx_import nlohmann_json::nlohmann_json PkgConfig::nettle PNG::PNG
                        tomlplusplus::tomlplusplus ZLIB::ZLIB)
target_compile_definitions(partita_run PRIVATE PARTITA_VERSION="${PROJECT_VERSION}")
# No time goes into this code, and optimising it fully would slow every build.
target_compile_options(partita_run PRIVATE $<$<CONFIG:Release>:-Og>)

# The report's page is built in, as a string literal.
file(READ report/page.html page)
file(CONFIGURE OUTPUT report_page.inc CONTENT "R\"page(@page@)page\"" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.html)
target_include_directories(partita_run PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
