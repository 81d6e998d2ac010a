#include "headroom/sizing.hpp"
