# `name`.cpp becomes the libFuzzer program fuzz_`name`, which `./dev fuzz` starts from the files in
# seeds/`name` with the words of `name`.dict.
# Any other build only compiles the file, so that it is linted and cannot rot.
function(partita_fuzzer name library)
  if(PARTITA_FUZZ)
    add_executable(fuzz_${name} ${name}.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT ${name}.cpp)
    target_compile_options(fuzz_${name} PRIVATE -O0)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE ${library})
endfunction()

partita_fuzzer(vnnlib partita_inputs)
partita_fuzzer(csv partita_inputs)
partita_fuzzer(arrays partita_inputs)
partita_fuzzer(onnx partita_onnx_import)
partita_fuzzer(proof proof_files)
partita_fuzzer(results partita_run)
