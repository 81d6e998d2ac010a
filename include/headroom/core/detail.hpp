#pragma once

// A module's own `detail` would hide the shared one. With these, `detail::` finds both.
// clang-format off
namespace headroom::detail {}
namespace headroom::math::detail { using namespace headroom::detail; }
namespace headroom::chance::detail { using namespace headroom::detail; }
namespace headroom::series::detail { using namespace headroom::detail; }
namespace headroom::evidence::detail { using namespace headroom::detail; }
namespace headroom::equipment::detail { using namespace headroom::detail; }
namespace headroom::tariff::detail { using namespace headroom::detail; }
namespace headroom::sizing::detail { using namespace headroom::detail; }
namespace headroom::ramp::detail { using namespace headroom::detail; }
namespace headroom::reserve::detail { using namespace headroom::detail; }
namespace headroom::dispatch::detail { using namespace headroom::detail; }
namespace headroom::operation::detail { using namespace headroom::detail; }
namespace headroom::design::detail { using namespace headroom::detail; }
// clang-format on
