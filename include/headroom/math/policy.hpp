#pragma once

#include <boost/math/policies/policy.hpp>

namespace headroom::math {

/// The policy for every Boost.Math call. The default promotes double to long double, several times slower,
/// and throws when a term overflows, even if the result is then simply zero.
using Policy =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

}  // namespace headroom::math
