#include "headroom/series/read.hpp"
