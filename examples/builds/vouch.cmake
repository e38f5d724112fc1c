# A toolchain file that builds any CMake project with Vouch.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR powerpc)
set(CMAKE_C_COMPILER vouch cc)
find_program(CMAKE_AR powerpc-linux-gnu-ar REQUIRED)
find_program(CMAKE_RANLIB powerpc-linux-gnu-ranlib REQUIRED)
set(CMAKE_CROSSCOMPILING_EMULATOR vouch run)
set(BUILD_SHARED_LIBS OFF CACHE BOOL "Vouch links statically")
