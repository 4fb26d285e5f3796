partita_library(cli partita_run PRIVATE partita_onnx_import CLI11::CLI11)
# No time goes into this code, and optimising it fully would slow every build.
target_compile_options(partita_cli PRIVATE $<$<CONFIG:Release>:-Og>)

partita_program(partita main.cpp)
target_link_libraries(partita PRIVATE partita_cli)
add_custom_command(TARGET partita POST_BUILD WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
                   COMMAND ${CMAKE_COMMAND} -E create_symlink partita partita-vnnlib)

add_executable(write_manual manual/main.cpp)
target_link_libraries(write_manual PRIVATE partita_cli)
