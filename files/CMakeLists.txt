partita_library(files PkgConfig::nettle PRIVATE ZLIB::ZLIB ${unistring_library})
