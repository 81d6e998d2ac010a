#include "headroom/dispatch.hpp"
