#pragma once

#include <boost/math/policies/policy.hpp>

namespace headroom::math {

/// The policy for every Boost.Math call. The default promotes double to long double, several times slower.
using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace headroom::math
