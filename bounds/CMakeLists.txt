partita_library(bounds partita_graph partita_proof PRIVATE hwy::hwy)
target_compile_options(partita_bounds PRIVATE ${vector_options})
# Not -O3 for the rest: it merges the turns of a loop around the lanes, and leaves them scalar.
if(NOT PARTITA_SANITIZE)
  set_source_files_properties(crown/bound_batch.cpp crown/curve_batch.cpp crown/curve_step.cpp
                              crown/input_hull.cpp crown/multiplier_step.cpp crown/sphere_batch.cpp
                              PROPERTIES COMPILE_OPTIONS -O3)
endif()
# Highway includes these files again for each instruction set.
set_source_files_properties(kernels/panel_product.cpp kernels/kernel_product.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
