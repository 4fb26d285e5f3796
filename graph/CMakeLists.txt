partita_library(graph PRIVATE hwy::hwy TBB::tbb)
# These let the loops over lanes become vector instructions. Unlike -ffast-math, none changes a value.
target_compile_options(partita_graph PRIVATE -fopenmp-simd -fno-trapping-math -fno-math-errno)
set_source_files_properties(batch/bound_batch.cpp batch/multiplier_step.cpp
                            batch/region_maximiser.cpp PROPERTIES COMPILE_OPTIONS -O3)
