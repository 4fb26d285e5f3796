find_package(PkgConfig REQUIRED)
find_package(PNG REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)

partita_library(cli partita_verify PRIVATE PNG::PNG PkgConfig::libzip)
