partita_library(verify partita_encode partita_graph partita_files partita_audit PRIVATE PkgConfig::cbc PkgConfig::gmpxx)
