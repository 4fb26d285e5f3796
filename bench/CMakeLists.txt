add_executable(bench_kernel kernel.cpp)
target_link_libraries(bench_kernel PRIVATE partita_bounds dnnl gomp)
