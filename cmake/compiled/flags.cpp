#include "headroom/core/compiled.hpp"

bool headroom::detail::build_headroom_compiled_with_the_same_march_and_eigen_flags_as_this_file(
    TheseFlags) noexcept {
  return true;
}
