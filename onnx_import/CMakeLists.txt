partita_library(onnx_import partita_graph PRIVATE partita_files onnx_proto)
# The bounds on rounding errors rely on each operation being rounded by itself.
target_compile_options(partita_onnx_import PRIVATE -ffp-contract=off)
