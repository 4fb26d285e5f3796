partita_library(verify partita_encode partita_rewrite partita_files partita_audit PRIVATE PkgConfig::cbc PkgConfig::gmpxx)
target_compile_options(partita_verify PRIVATE ${vector_options})
