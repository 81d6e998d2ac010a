set(HEADROOM_TEST_FILTER "" CACHE STRING "A Catch2 filter for every test program, such as ~[slow]")
set(HEADROOM_TEST_FILES "" CACHE STRING "Build only the test files whose path or text matches this expression")

find_package(Catch2 CONFIG QUIET)
headroom_require(Catch2_FOUND Catch2 HEADROOM_BUILD_TESTS)

add_library(headroom_test_main STATIC support/main.cpp)
target_include_directories(headroom_test_main PUBLIC .)
target_compile_definitions(headroom_test_main PUBLIC HEADROOM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(headroom_test_main PUBLIC headroom_library
                      $<IF:$<TARGET_EXISTS:Catch2::Catch2WithMain>,Catch2::Catch2WithMain,Catch2::Catch2>)
headroom_optimise(headroom_test_main 0)

# Sets `variable` to HEADROOM_TEST_FILTER with `tag` added to each of its alternatives.
function(headroom_filter variable tag)
  string(REPLACE "," "${tag}," filter "${HEADROOM_TEST_FILTER}")
  set(${variable} "${filter}${tag}" PARENT_SCOPE)
endfunction()

# One program for the chosen files of a folder, if there are any. Further arguments are its libraries.
function(headroom_test folder)
  headroom_sources(sources ${folder})
  set(reads_records FALSE)
  foreach(source ${sources})
    file(READ ${source} text)
    if(HEADROOM_TEST_FILES AND NOT "${source} ${text}" MATCHES "${HEADROOM_TEST_FILES}")
      list(REMOVE_ITEM sources ${source})
    elseif(text MATCHES "\\[records\\]")
      set(reads_records TRUE)
    endif()
  endforeach()
  if(NOT sources)
    return()
  endif()
  add_executable(test_${folder} ${sources})
  headroom_one_unit(test_${folder})
  target_link_libraries(test_${folder} PRIVATE headroom_test_main ${ARGN})

  # The data is hidden from the other tests, so that one that reads it without the tag fails everywhere.
  headroom_filter(filter "~[records]")
  add_test(NAME ${folder} COMMAND test_${folder} "${filter}")
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT HEADROOM_DATA_DIR=)
  if(reads_records)
    headroom_filter(filter "[records]")
    add_test(NAME ${folder}_records COMMAND sh -c [[test -n "$HEADROOM_DATA_DIR" || exit 77 && exec "$0" "$1"]]
                                            $<TARGET_FILE:test_${folder}> "${filter}")
    set_tests_properties(${folder}_records PROPERTIES SKIP_RETURN_CODE 77
                                                      SKIP_REGULAR_EXPRESSION "No test cases matched")
  endif()
endfunction()

# The slowest to compile come first.
foreach(module dispatch math ramp chance reserve design operation sizing series evidence equipment tariff core)
  headroom_test(${module})
endforeach()

if(TARGET headroom_io)
  headroom_test(io headroom_io_compiled)
endif()

foreach(module math chance series io)
  if(TARGET test_${module})
    headroom_optimise(test_${module} 1)
  endif()
endforeach()

if(TARGET headroom_program)
  add_library(headroom_program_under_test INTERFACE)
  target_compile_definitions(headroom_program_under_test INTERFACE HEADROOM_PROGRAM="$<TARGET_FILE:headroom_program>")
  add_dependencies(headroom_program_under_test headroom_program)
  headroom_test(cli headroom_program_under_test headroom_cli)
  if(TARGET test_cli)
    headroom_optimise(test_cli 1)
  endif()
endif()

find_path(HEADROOM_NLOPT_INCLUDE_DIR nlopt.h)
find_library(HEADROOM_NLOPT_LIBRARY nlopt)
if(HEADROOM_NLOPT_INCLUDE_DIR AND HEADROOM_NLOPT_LIBRARY)
  add_library(headroom_nlopt INTERFACE IMPORTED)
  target_include_directories(headroom_nlopt INTERFACE ${HEADROOM_NLOPT_INCLUDE_DIR})
  target_link_libraries(headroom_nlopt INTERFACE ${HEADROOM_NLOPT_LIBRARY})
  headroom_test(nlopt headroom_nlopt)
else()
  message(NOTICE "NLopt was not found, so the SQP is not compared with it.")
endif()
