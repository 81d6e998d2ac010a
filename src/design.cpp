#include "headroom/operation.hpp"
