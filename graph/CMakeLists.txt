partita_library(graph)
