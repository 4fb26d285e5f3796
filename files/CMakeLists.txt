partita_library(files PkgConfig::nettle PRIVATE ZLIB::ZLIB)
