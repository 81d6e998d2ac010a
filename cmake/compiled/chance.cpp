#include "headroom/chance.hpp"
