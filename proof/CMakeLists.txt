partita_library(proof PRIVATE partita_files PkgConfig::libzstd)
