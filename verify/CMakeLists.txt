partita_library(verify partita_graph partita_files)

find_package(PkgConfig REQUIRED)
pkg_check_modules(gmpxx REQUIRED IMPORTED_TARGET gmpxx)
target_link_libraries(partita_verify PRIVATE PkgConfig::gmpxx)
