partita_library(run partita_verify partita_inputs
                PRIVATE nlohmann_json::nlohmann_json PkgConfig::nettle ZLIB::ZLIB)
target_compile_definitions(partita_run PRIVATE PARTITA_VERSION="${PROJECT_VERSION}")
# No time goes into this code, and optimising it fully would slow every build.
target_compile_options(partita_run PRIVATE $<$<CONFIG:Release>:-Og>)
