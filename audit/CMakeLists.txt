# It reads the graph and the unsafe set as plain data, and links nothing else of Partita.
partita_library(audit PRIVATE PkgConfig::libzstd Threads::Threads)
target_compile_options(partita_audit PRIVATE -frounding-math -ffp-contract=off)
