// Tells running threads apart, without the call that a std::thread::id takes
// where that can be avoided. No thread has the value-initialised key.

#ifndef GLEANER_BASE_THREAD_KEY_H_
#define GLEANER_BASE_THREAD_KEY_H_

#include <thread>

#include "gleaner/internal/compiler.h"

namespace gleaner::base {

#ifdef GLEANER_INTERNAL_THREAD_POINTER
using ThreadKey = const void*;
inline ThreadKey ThisThread() { return GLEANER_INTERNAL_THREAD_POINTER(); }
#else
using ThreadKey = std::thread::id;
inline ThreadKey ThisThread() { return std::this_thread::get_id(); }
#endif

}  // namespace gleaner::base

#endif  // GLEANER_BASE_THREAD_KEY_H_
