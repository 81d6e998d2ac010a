# What the headers need. The installed package runs the same searches in headroomConfig.cmake.in.
find_package(Threads REQUIRED)

if(NOT TARGET Boost::headers)
  find_package(Boost 1.74 CONFIG REQUIRED)
endif()

# Asking for 3.4 would reject Eigen 5, and the range 3.4...5 rejects Debian's 3.4.0.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 CONFIG REQUIRED)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Headroom needs Eigen 3.4 or later, and found ${Eigen3_VERSION} in ${Eigen3_DIR}.")
  endif()
endif()
