#pragma once

// How far a record supports an answer: a confidence bound, a hold-out, and the seasons covered.
#include "headroom/evidence/result.hpp"
#include "headroom/evidence/seasons.hpp"
#include "headroom/evidence/weigh.hpp"
