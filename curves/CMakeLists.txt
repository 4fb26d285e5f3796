# The functions of one value, which the engines and the checker of proofs share.
partita_library(curves)
target_compile_options(partita_curves PRIVATE -ffp-contract=off -fno-math-errno)
