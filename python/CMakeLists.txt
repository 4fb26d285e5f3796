partita_program(partita-host host/calls.cpp host/channel.cpp host/held_run.cpp host/main.cpp)
compile_by_folder(partita-host)
target_link_libraries(partita-host PRIVATE partita_onnx_import nlohmann_json::nlohmann_json)
target_compile_options(partita-host PRIVATE $<$<CONFIG:Release>:-Og>)

# The component `python` is the whole of a wheel, laid out as in site-packages.
set(in_wheel COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS partita partita-host DESTINATION partita/bin ${in_wheel})
install(DIRECTORY partita DESTINATION . ${in_wheel} PATTERN __pycache__ EXCLUDE)
install(FILES _partita_system.py DESTINATION . ${in_wheel})
