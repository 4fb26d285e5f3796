partita_library(inputs partita_graph partita_files
                PRIVATE PkgConfig::gmpxx JPEG::JPEG PNG::PNG PkgConfig::libzip)
