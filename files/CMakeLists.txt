find_package(ZLIB REQUIRED)
partita_library(files PRIVATE ZLIB::ZLIB)
