// Linked twice over, to show that the headers define nothing that clashes.
#include <headroom/headroom.hpp>
