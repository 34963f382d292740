// All that Gleaner knows about compilers and processors, for C and C++. There
// are two dialects: that of GCC and Clang, and that of MSVC.

#ifndef GLEANER_INTERNAL_COMPILER_H_
#define GLEANER_INTERNAL_COMPILER_H_

// NOLINTBEGIN(modernize-*,google-readability-casting): this is also C.
#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#define GLEANER_INTERNAL_MSVC 1
#include <intrin.h>
#else
#define GLEANER_INTERNAL_MSVC 0
#endif

// These name no file. A compiler stops at a missing header, and so gives one
// error, where #error would be followed by hundreds.
#if __SIZEOF_POINTER__ != 8 && !defined(_WIN64)
#include "Gleaner needs a 64-bit target (for WebAssembly, use -sMEMORY64)"
#elif defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#include "Gleaner needs a little-endian target"
#elif defined(__cplusplus)
#if defined(__clang__) ? __clang_major__ < 14 \
                       : defined(__GNUC__) && __GNUC__ < 11
#include "Gleaner needs g++ 11, clang 14 or a later compiler"
#elif (GLEANER_INTERNAL_MSVC ? _MSVC_LANG : __cplusplus) < 202002L
#include "Gleaner needs C++20 (compile with -std=c++20 or later)"
#endif
#endif

// GLEANER_INTERNAL_API marks what a shared build exports, and _HIDDEN what each
// program or shared library has its own copy of. Windows has static builds
// only.
#ifdef _WIN32
#define GLEANER_INTERNAL_API
#define GLEANER_INTERNAL_HIDDEN
#else
#define GLEANER_INTERNAL_API __attribute__((visibility("default")))
#define GLEANER_INTERNAL_HIDDEN __attribute__((visibility("hidden")))
#endif

#ifdef __has_feature
#define GLEANER_INTERNAL_HAS_FEATURE(name) __has_feature(name)
#else
#define GLEANER_INTERNAL_HAS_FEATURE(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || \
    GLEANER_INTERNAL_HAS_FEATURE(address_sanitizer)
#define GLEANER_INTERNAL_ASAN 1
#else
#define GLEANER_INTERNAL_ASAN 0
#endif
#if defined(__SANITIZE_THREAD__) || \
    GLEANER_INTERNAL_HAS_FEATURE(thread_sanitizer)
#define GLEANER_INTERNAL_TSAN 1
#else
#define GLEANER_INTERNAL_TSAN 0
#endif

// For AddressSanitizer's functions. ELF can tell at run time whether a program
// has them; elsewhere, the library must have been built with it.
#ifdef __ELF__
#define GLEANER_INTERNAL_WEAK __attribute__((weak))
#define GLEANER_INTERNAL_IS_LINKED(function) (&(function) != nullptr)
#else
#define GLEANER_INTERNAL_WEAK
#define GLEANER_INTERNAL_IS_LINKED(function) (GLEANER_INTERNAL_ASAN != 0)
#endif

// GLEANER_INTERNAL_KEEP has the compiler and the linker keep an unused
// variable.
#if GLEANER_INTERNAL_MSVC
#define GLEANER_INTERNAL_KEEP
#elif defined(__ELF__) && __has_attribute(retain)
#define GLEANER_INTERNAL_KEEP __attribute__((used, retain))
#else
#define GLEANER_INTERNAL_KEEP __attribute__((used))
#endif

// How far ahead allocation prefetches, in bytes. A processor's own prefetcher
// starts afresh on every page.
#define GLEANER_INTERNAL_PREFETCH_DISTANCE 2048

#if GLEANER_INTERNAL_MSVC

#define GLEANER_INTERNAL_INLINE [[msvc::forceinline]]
#define GLEANER_INTERNAL_NOINLINE [[msvc::noinline]]
#define GLEANER_INTERNAL_FLATTEN [[msvc::flatten]]
#define GLEANER_INTERNAL_COLD
#define GLEANER_INTERNAL_NO_UNIQUE_ADDRESS [[msvc::no_unique_address]]
#define GLEANER_INTERNAL_MAY_ALIAS
#define GLEANER_INTERNAL_NO_SANITIZE(...) __declspec(no_sanitize_address)
#define GLEANER_INTERNAL_UNLIKELY(condition) (condition)
#define GLEANER_INTERNAL_IS_CONSTANT(value) 1
#define GLEANER_INTERNAL_SIGNATURE __FUNCSIG__
#define GLEANER_INTERNAL_FRAME() _AddressOfReturnAddress()
#define GLEANER_INTERNAL_NO_TAIL_CALL() __nop()
// The system's RtlCaptureContext() does this instead.
#define GLEANER_INTERNAL_SAVE_REGISTERS() ((void)0)
#define GLEANER_INTERNAL_WITH_ANY_OFFSETOF(...) __VA_ARGS__

#define GLEANER_INTERNAL_LOAD_RELAXED(byte) \
  ((uint8_t)__iso_volatile_load8((const volatile char*)(byte)))
#ifdef _M_X64
// On this processor, MSVC makes a volatile read an acquire.
#define GLEANER_INTERNAL_LOAD_ACQUIRE(byte) (*(const volatile uint8_t*)(byte))
#define GLEANER_INTERNAL_PREFETCH(place) \
  _mm_prefetch((const char*)(place), _MM_HINT_T0)
#define GLEANER_INTERNAL_PREFETCH_TO_WRITE(place) \
  _m_prefetchw((const void*)(place))
#else
#define GLEANER_INTERNAL_LOAD_ACQUIRE(byte) __ldar8((volatile uint8_t*)(byte))
#define GLEANER_INTERNAL_PREFETCH(place) __prefetch(place)
#define GLEANER_INTERNAL_PREFETCH_TO_WRITE(place) __prefetch(place)
#endif

#else  // GCC and Clang.

#define GLEANER_INTERNAL_INLINE [[gnu::always_inline]]
#define GLEANER_INTERNAL_NOINLINE [[gnu::noinline]]
#define GLEANER_INTERNAL_FLATTEN [[gnu::flatten]]
#define GLEANER_INTERNAL_COLD [[gnu::cold]]
#ifdef _MSC_VER
#define GLEANER_INTERNAL_NO_UNIQUE_ADDRESS [[msvc::no_unique_address]]
#else
#define GLEANER_INTERNAL_NO_UNIQUE_ADDRESS [[no_unique_address]]
#endif
#define GLEANER_INTERNAL_MAY_ALIAS __attribute__((may_alias))
#define GLEANER_INTERNAL_NO_SANITIZE(...) \
  __attribute__((no_sanitize(__VA_ARGS__)))
#define GLEANER_INTERNAL_UNLIKELY(condition) __builtin_expect(condition, 0)
// Whether `value` is known at compile time. Under MSVC it is always true.
#define GLEANER_INTERNAL_IS_CONSTANT(value) __builtin_constant_p(value)
// The current function's, with its template arguments.
#define GLEANER_INTERNAL_SIGNATURE __PRETTY_FUNCTION__
// An address in the current function's frame, on the real stack.
#define GLEANER_INTERNAL_FRAME() __builtin_frame_address(0)
#define GLEANER_INTERNAL_NO_TAIL_CALL() __asm__ volatile("" ::: "memory")
// Saves every callee-saved register in the current frame. setjmp() would
// scramble some.
#define GLEANER_INTERNAL_SAVE_REGISTERS() __builtin_unwind_init()
// Lets declarations use offsetof on classes that are not standard-layout.
#define GLEANER_INTERNAL_WITH_ANY_OFFSETOF(...)                \
  _Pragma("GCC diagnostic push")                               \
      _Pragma("GCC diagnostic ignored \"-Winvalid-offsetof\"") \
          __VA_ARGS__ _Pragma("GCC diagnostic pop")

#if defined(__linux__) && (defined(__x86_64__) || defined(__aarch64__))
#define GLEANER_INTERNAL_THREAD_POINTER() __builtin_thread_pointer()
#endif

// Atomic reads of a plain byte, for C.
#define GLEANER_INTERNAL_LOAD_RELAXED(byte) \
  __atomic_load_n(byte, __ATOMIC_RELAXED)
#define GLEANER_INTERNAL_LOAD_ACQUIRE(byte) \
  __atomic_load_n(byte, __ATOMIC_ACQUIRE)

// `place` need not be mapped. A prefetch to write asks for the line as its only
// owner, so that another core's cache gives it up in one step. Without the
// empty statement, g++ deletes a call to a function that does nothing but
// prefetch.
#define GLEANER_INTERNAL_PREFETCH_AS(place, is_write) \
  do {                                                \
    __builtin_prefetch(place, is_write);              \
    __asm__ volatile("");                             \
  } while (0)
#define GLEANER_INTERNAL_PREFETCH(place) GLEANER_INTERNAL_PREFETCH_AS(place, 0)
#ifdef __x86_64__
// The builtin emits this only for a -march that names it.
#define GLEANER_INTERNAL_PREFETCH_TO_WRITE(place) \
  __asm__("prefetchw %0" : : "m"(*(place)))
#else
#define GLEANER_INTERNAL_PREFETCH_TO_WRITE(place) \
  GLEANER_INTERNAL_PREFETCH_AS(place, 1)
#endif

#endif
// NOLINTEND(modernize-*,google-readability-casting)

#endif  // GLEANER_INTERNAL_COMPILER_H_
