# What headroom::io needs beyond the rest. The installed package includes this file too.
# Sets headroom_io_missing to the packages that were not found.
set(headroom_io_missing "")

macro(headroom_io_needs target package)
  if(NOT TARGET ${target})
    find_package(${package} QUIET)
  endif()
  if(NOT TARGET ${target})
    list(APPEND headroom_io_missing ${package})
  endif()
endmacro()
headroom_io_needs(nlohmann_json::nlohmann_json nlohmann_json)
headroom_io_needs(LibArchive::LibArchive LibArchive)
headroom_io_needs(pugixml::pugixml pugixml)

# The header alone: toml++'s own target would tie a program to a shared library.
find_path(HEADROOM_TOML_INCLUDE_DIR toml++/toml.h)
if(NOT HEADROOM_TOML_INCLUDE_DIR)
  list(APPEND headroom_io_missing toml++)
elseif(NOT TARGET headroom_toml)
  add_library(headroom_toml INTERFACE IMPORTED)
  target_include_directories(headroom_toml INTERFACE ${HEADROOM_TOML_INCLUDE_DIR})
endif()
