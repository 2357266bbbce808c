# Builds the demo against an installed libmorph, which CMAKE_PREFIX_PATH finds.
cmake_minimum_required(VERSION 3.13)
project(pitch C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(MORPH REQUIRED IMPORTED_TARGET morph)
add_executable(pitch pitch.c aerofoil.c)
target_link_libraries(pitch PkgConfig::MORPH m)

list(TRANSFORM MORPH_STATIC_LDFLAGS REPLACE "^-lmorph$" "-l:libmorph.a")
add_executable(pitch_static pitch.c aerofoil.c)
target_include_directories(pitch_static PRIVATE ${MORPH_INCLUDE_DIRS})
target_link_libraries(pitch_static ${MORPH_STATIC_LDFLAGS})
