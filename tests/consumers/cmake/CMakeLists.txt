cmake_minimum_required(VERSION 3.16)
project(consumer CXX)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Werror)

find_package(SwitchBound 1.0 REQUIRED)

add_executable(with_shared main.cpp)
target_link_libraries(with_shared PRIVATE SwitchBound::switchbound)
add_executable(with_static main.cpp)
target_link_libraries(with_static PRIVATE SwitchBound::switchbound_static)
