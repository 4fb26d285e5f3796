partita_library(graph partita_curves PRIVATE TBB::tbb)
target_compile_options(partita_graph PRIVATE ${vector_options})
