# `name`.cpp becomes the libFuzzer program fuzz_`name`, which `./dev fuzz` starts from the files in
# seeds/`name` with the words of `name`.dict. SOURCES are globs from the project's root, for a
# parser that lies in a library too large to build for its sake.
# Any other build only compiles the file, so that it is linted and cannot rot.
function(partita_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  if(PARTITA_FUZZ)
    list(TRANSFORM arg_SOURCES PREPEND ${PROJECT_SOURCE_DIR}/)
    if(arg_SOURCES)
      file(GLOB sources CONFIGURE_DEPENDS ${arg_SOURCES})
    endif()
    add_executable(fuzz_${name} ${name}.cpp ${sources})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT ${name}.cpp)
    target_compile_options(fuzz_${name} PRIVATE -O0)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE ${arg_LIBRARIES})
endfunction()

find_package(PkgConfig REQUIRED)
pkg_check_modules(gmpxx REQUIRED IMPORTED_TARGET gmpxx)
pkg_check_modules(image_formats REQUIRED IMPORTED_TARGET libpng libzip)

partita_fuzzer(vnnlib SOURCES verify/vnnlib/*.cpp verify/unsafe_set.cpp
               LIBRARIES partita_files partita_graph PkgConfig::gmpxx)
partita_fuzzer(csv SOURCES cli/samples/csv*.cpp cli/samples/array.cpp LIBRARIES partita_files)
partita_fuzzer(arrays SOURCES cli/samples/*.cpp
               LIBRARIES partita_files partita_graph PkgConfig::image_formats)
partita_fuzzer(onnx LIBRARIES partita_onnx_import)
