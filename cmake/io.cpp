// The definitions of io, compiled once for the program and the tests.
#define HEADROOM_IO_SOURCE
#include "headroom/io.hpp"
