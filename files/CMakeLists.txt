partita_library(files PRIVATE ZLIB::ZLIB)
