execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# With nanobind's own code in a package of its own, the module keeps to the stable ABI of 3.11.
nanobind_add_module(_core BACKEND_MODULE nanobind_backend BACKEND_PYPI nanobind_backend
                    STABLE_ABI_VERSION 3.11 NB_SUPPRESS_WARNINGS
                    binding/module.cpp binding/held_run.cpp)
compile_by_folder(_core)
target_link_libraries(_core PRIVATE partita_run partita_onnx_import)
target_link_options(_core PRIVATE LINKER:--as-needed LINKER:--exclude-libs,ALL)

# The component `python` is the whole of a wheel, laid out as in site-packages.
set(in_wheel COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS _core DESTINATION partita ${in_wheel})
install(TARGETS partita DESTINATION partita/bin ${in_wheel})
install(DIRECTORY partita DESTINATION . ${in_wheel} PATTERN __pycache__ EXCLUDE)
install(FILES _partita_system.py DESTINATION . ${in_wheel})
