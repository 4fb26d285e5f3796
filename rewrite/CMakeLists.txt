partita_library(rewrite partita_bounds)
target_compile_options(partita_rewrite PRIVATE ${vector_options})
