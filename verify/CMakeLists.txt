partita_library(verify partita_encode partita_graph partita_files)

find_package(PkgConfig REQUIRED)
pkg_check_modules(gmpxx REQUIRED IMPORTED_TARGET gmpxx)
pkg_check_modules(cbc REQUIRED IMPORTED_TARGET cbc)
target_link_libraries(partita_verify PRIVATE PkgConfig::cbc PkgConfig::gmpxx)

# For runs and their results files.
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(nettle REQUIRED IMPORTED_TARGET nettle)
target_link_libraries(partita_verify PRIVATE nlohmann_json::nlohmann_json PkgConfig::nettle ZLIB::ZLIB)
set_source_files_properties(run/results_header.cpp
                            PROPERTIES COMPILE_DEFINITIONS PARTITA_VERSION="${PROJECT_VERSION}")
