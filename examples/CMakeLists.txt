# A project of its own, which uses the installed library.
cmake_minimum_required(VERSION 3.25)
project(partita_example LANGUAGES CXX)

find_package(partita 0.2 REQUIRED)
add_executable(three_questions three_questions.cpp)
target_link_libraries(three_questions PRIVATE partita::partita)
