partita_library(graph partita_curves partita_proof PRIVATE hwy::hwy TBB::tbb)
# These let the loops over lanes become vector instructions. Unlike -ffast-math, none changes a value.
target_compile_options(partita_graph PRIVATE -fopenmp-simd -fno-trapping-math -fno-math-errno)
# Not -O3 for the rest: it merges the turns of a loop around the lanes, and leaves them scalar.
if(NOT PARTITA_SANITIZE)
  set_source_files_properties(batch/bound_batch.cpp batch/curve_batch.cpp batch/curve_step.cpp
                              batch/multiplier_step.cpp
                              PROPERTIES COMPILE_OPTIONS -O3)
endif()
# Highway includes these files again for each instruction set.
set_source_files_properties(batch/panel_product.cpp batch/kernel_product.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
