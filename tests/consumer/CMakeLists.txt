# A user's project. HEADROOM_FROM says how it gets the library.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(HEADROOM_FROM STREQUAL "package")
  find_package(headroom 0.1 REQUIRED)
elseif(HEADROOM_FROM STREQUAL "subdirectory")
  add_subdirectory(${HEADROOM_LOCATION} headroom)
elseif(HEADROOM_FROM STREQUAL "git")
  include(FetchContent)
  FetchContent_Declare(headroom GIT_REPOSITORY file://${HEADROOM_LOCATION} GIT_TAG main)
  FetchContent_MakeAvailable(headroom)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE headroom::headroom)
