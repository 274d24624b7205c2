cmake_minimum_required(VERSION 3.25)
project(losses LANGUAGES CXX)

find_package(Spanwise 0.1 REQUIRED)
add_executable(losses losses.cpp)
target_link_libraries(losses PRIVATE Spanwise::spanwise)
