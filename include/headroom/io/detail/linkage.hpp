#pragma once

// A header of io declares its functions, and ends by including their definitions. With HEADROOM_IO_COMPILED
// it leaves those to the one file of the program that also defines HEADROOM_IO_SOURCE and includes io.hpp.
// clang-tidy would take those definitions for ones that every file repeats.
#if defined(HEADROOM_IO_COMPILED) && !defined(__clang_analyzer__)
#define HEADROOM_IO_INLINE
#else
#define HEADROOM_IO_INLINE inline
#endif
#if !defined(HEADROOM_IO_COMPILED) || defined(HEADROOM_IO_SOURCE)
#define HEADROOM_IO_DEFINITIONS
#endif
