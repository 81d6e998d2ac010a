#include "headroom/design.hpp"

#include "headroom/operation.hpp"
