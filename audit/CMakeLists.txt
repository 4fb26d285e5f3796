# It reads the graph and the unsafe set as plain data, and links only the curves.
partita_library(audit partita_curves PRIVATE PkgConfig::libzstd Threads::Threads)
target_compile_options(partita_audit PRIVATE -frounding-math -ffp-contract=off)
