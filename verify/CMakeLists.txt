partita_library(verify partita_encode partita_graph partita_files PRIVATE PkgConfig::cbc PkgConfig::gmpxx)
