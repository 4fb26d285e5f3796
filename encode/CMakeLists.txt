partita_library(encode partita_graph)
