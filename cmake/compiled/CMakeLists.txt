# Each file instantiates the HEADROOM_COMPILED_CALL lines of the headers that it includes, so modules that
# include each other share a file.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(headroom_compiled STATIC ${sources})
set_target_properties(headroom_compiled PROPERTIES EXPORT_NAME compiled POSITION_INDEPENDENT_CODE ON)
target_compile_definitions(headroom_compiled PUBLIC HEADROOM_COMPILED PRIVATE HEADROOM_INSTANTIATE)
# Without this, code that may go into a shared library is inlined less, and runs slower.
target_compile_options(headroom_compiled PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
target_link_libraries(headroom_compiled PUBLIC headroom::headroom)
if(TARGET headroom_strict)
  target_link_libraries(headroom_compiled PRIVATE $<BUILD_INTERFACE:headroom_strict>)
endif()
if(HEADROOM_BUILD_COMPILED)
  add_library(headroom::compiled ALIAS headroom_compiled)
endif()
