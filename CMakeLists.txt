cmake_minimum_required(VERSION 3.21)

file(STRINGS include/headroom/core/version.hpp version_line REGEX "version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(headroom VERSION ${version} LANGUAGES CXX
        DESCRIPTION "How much battery a microgrid needs under uncertain wind, sun and load")

option(HEADROOM_BUILD_COMPILED "Offer headroom::compiled, which holds the heavy calls for double" OFF)
option(HEADROOM_BUILD_EXAMPLES "Build the headroom program and the short examples" ${PROJECT_IS_TOP_LEVEL})
option(HEADROOM_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(HEADROOM_BUILD_BENCHMARKS "Build the benchmarks, which need QuantLib and OpenTURNS" OFF)
option(HEADROOM_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_library(headroom INTERFACE)
add_library(headroom::headroom ALIAS headroom)
target_include_directories(headroom INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(headroom INTERFACE cxx_std_20)
target_link_libraries(headroom INTERFACE Eigen3::Eigen Boost::headers Threads::Threads)

if(HEADROOM_BUILD_EXAMPLES OR HEADROOM_BUILD_TESTS OR HEADROOM_BUILD_BENCHMARKS)
  include(cmake/development.cmake)
endif()
# The program uses the compiled calls whether or not they are offered to others.
if(HEADROOM_BUILD_COMPILED OR HEADROOM_BUILD_EXAMPLES)
  add_subdirectory(cmake/compiled)
endif()
if(HEADROOM_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(HEADROOM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(HEADROOM_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(HEADROOM_INSTALL)
  include(cmake/install.cmake)
endif()
