partita_library(inputs partita_graph partita_files
                PRIVATE PkgConfig::gmpxx PNG::PNG PkgConfig::libzip)
