#pragma once

// Probabilities of joint inequalities, their gradients, and solves under chance constraints, for any model.
#include "headroom/chance/costs.hpp"
#include "headroom/chance/linear.hpp"
#include "headroom/chance/nonlinear.hpp"
#include "headroom/chance/probability.hpp"
#include "headroom/chance/reliability.hpp"
#include "headroom/chance/solve.hpp"
