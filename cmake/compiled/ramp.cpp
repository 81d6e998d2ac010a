#include "headroom/ramp.hpp"
