#ifndef GLEANER_BENCH_REPORT_H_
#define GLEANER_BENCH_REPORT_H_

#include <chrono>
#include <string>

#include "absl/strings/str_cat.h"

namespace bench {

using Clock = std::chrono::steady_clock;

// One flat JSON object. Keys and texts need no escaping.
class Report {
 public:
  template <typename Number>
  void Add(const char* key, Number number) {
    absl::StrAppend(&members_, members_.empty() ? "\"" : ", \"", key,
                    "\": ", number);
  }
  void Add(const char* key, const std::string& text) {
    Add(key, ("\"" + text + "\"").c_str());
  }
  void Add(const char* key, std::chrono::nanoseconds time) {
    Add(key, std::chrono::duration<double, std::milli>(time).count());
  }

  std::string Json() const { return "{" + members_ + "}"; }

 private:
  std::string members_;
};

}  // namespace bench

#endif  // GLEANER_BENCH_REPORT_H_
