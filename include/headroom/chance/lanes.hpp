#pragma once

#include "headroom/core/lanes.hpp"

// The names of core/lanes.hpp, as a model for chance::solve may also spell them.
namespace headroom::chance {

using headroom::Block;
using headroom::default_lanes;
using headroom::Lanes;
using headroom::unit_step;

}  // namespace headroom::chance
