# A user's project. HEADROOM_FROM says how it gets the library, and COMPILED or IO whether it links
# headroom::compiled or headroom::io.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(HEADROOM_FROM STREQUAL "package" AND IO)
  find_package(headroom REQUIRED COMPONENTS io)
elseif(HEADROOM_FROM STREQUAL "package")
  # As a project written for the first release asks.
  find_package(headroom 0.1 REQUIRED)
elseif(HEADROOM_FROM STREQUAL "subdirectory")
  add_subdirectory(${HEADROOM_LOCATION} headroom)
elseif(HEADROOM_FROM STREQUAL "git")
  include(FetchContent)
  FetchContent_Declare(headroom GIT_REPOSITORY file://${HEADROOM_LOCATION} GIT_TAG main)
  FetchContent_MakeAvailable(headroom)
endif()

if(COMPILED)
  add_executable(consumer compiled.cpp)
  target_link_libraries(consumer PRIVATE headroom::compiled)

  # Must not link: Eigen would align and allocate differently here than in the library.
  add_executable(mismatched EXCLUDE_FROM_ALL compiled.cpp)
  target_link_libraries(mismatched PRIVATE headroom::compiled)
  target_compile_definitions(mismatched PRIVATE EIGEN_MAX_ALIGN_BYTES=128)
elseif(IO)
  add_executable(consumer io.cpp)
  target_link_libraries(consumer PRIVATE headroom::io)
else()
  add_executable(consumer main.cpp)
  target_link_libraries(consumer PRIVATE headroom::headroom)
endif()
