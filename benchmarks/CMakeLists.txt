find_library(HEADROOM_QUANTLIB_LIBRARY QuantLib)
find_library(HEADROOM_OPENTURNS_LIBRARY OT)
headroom_require(HEADROOM_QUANTLIB_LIBRARY QuantLib HEADROOM_BUILD_BENCHMARKS)
headroom_require(HEADROOM_OPENTURNS_LIBRARY OpenTURNS HEADROOM_BUILD_BENCHMARKS)

add_custom_target(benchmarks)
headroom_sources(sources .)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  add_executable(benchmark_${name} EXCLUDE_FROM_ALL ${source})
  target_include_directories(benchmark_${name} PRIVATE .)
  target_compile_definitions(benchmark_${name} PRIVATE HEADROOM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                       HEADROOM_PROGRAM="${PROJECT_BINARY_DIR}/headroom")
  target_link_libraries(benchmark_${name} PRIVATE headroom_library)
  if(name MATCHES "^reserve")
    target_link_libraries(benchmark_${name} PRIVATE ${HEADROOM_QUANTLIB_LIBRARY})
  elseif(name MATCHES "^dispatch")
    target_link_libraries(benchmark_${name} PRIVATE ${HEADROOM_OPENTURNS_LIBRARY})
  endif()
  add_dependencies(benchmarks benchmark_${name})
endforeach()

target_compile_definitions(benchmark_compile PRIVATE
                           HEADROOM_EIGEN_DIR="$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>")
