#pragma once

// How far a record supports an answer: a confidence bound, a hold-out, the seasons covered, and other years.
#include "headroom/evidence/halves.hpp"
#include "headroom/evidence/result.hpp"
#include "headroom/evidence/season_weights.hpp"
#include "headroom/evidence/seasons.hpp"
#include "headroom/evidence/weigh.hpp"
#include "headroom/evidence/years.hpp"
