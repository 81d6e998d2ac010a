#pragma once

#include <cstdint>

namespace headroom {

/// The seed of every `seed` option that the caller leaves alone, and of the program's `--seed`.
inline constexpr std::uint64_t default_seed = 1;

}  // namespace headroom
