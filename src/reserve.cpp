#include "headroom/reserve.hpp"
