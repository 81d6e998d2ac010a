#pragma once

#include "headroom/core/detail.hpp"

namespace headroom::detail {

// GCC 12.2 crashes if it first meets a template's default member initializers inside the braces of a vector,
// as in `{.sites = {{...}, {...}}}`. A static_assert of this has it work them out before. It is always true.
template <class Aggregate>
inline constexpr bool ready_for_nested_braces = requires { noexcept(Aggregate{}); };

}  // namespace headroom::detail
