partita_library(verify partita_encode partita_graph partita_files)

target_link_libraries(partita_verify PRIVATE PkgConfig::cbc PkgConfig::gmpxx)

# For runs and their results files.
target_link_libraries(partita_verify PRIVATE nlohmann_json::nlohmann_json PkgConfig::nettle ZLIB::ZLIB)
set_source_files_properties(run/results_header.cpp
                            PROPERTIES COMPILE_DEFINITIONS PARTITA_VERSION="${PROJECT_VERSION}")
