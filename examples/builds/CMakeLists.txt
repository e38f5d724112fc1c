# cmake -B out --toolchain vouch.cmake && cmake --build out
cmake_minimum_required(VERSION 3.21)
project(thermostat C)

add_library(control STATIC control.c)
add_executable(thermostat main.c)
target_link_libraries(thermostat control)
