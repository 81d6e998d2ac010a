#pragma once

// Every answer for one microgrid or a pair that needs no record and no simulation. Includes no Eigen.
#include "headroom/sizing/bounds.hpp"
#include "headroom/sizing/exact.hpp"
#include "headroom/sizing/line_choice.hpp"
#include "headroom/sizing/one_sided.hpp"
#include "headroom/sizing/pair.hpp"
#include "headroom/sizing/storage.hpp"
