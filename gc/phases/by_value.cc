#include "gc/phases/by_value.h"

#include <string>

#include "gleaner/fatal.h"

namespace gleaner::gc {
namespace {

class ByValueTracer final : public BatchTracer<32> {
 public:
  explicit ByValueTracer(absl::FunctionRef<void(Object*)> visit)
      : visit_(visit) {}

  void AppendByValue(Object* target) override { visit_(target); }
  void Discover(WeakCell& /*cell*/, CellKind /*kind*/) override {}

 private:
  void Flush() override { TakeBatch(); }

  const absl::FunctionRef<void(Object*)> visit_;
};

}  // namespace

void ForEachTargetByValue(Reachability& reachability, const StoreLog* changed,
                          absl::FunctionRef<void(Object*)> visit) {
  if (!has_edges_by_value) return;
  ByValueTracer tracer(visit);
  reachability.roots().TraceThoseByValue(tracer);
  reachability.destructors().ForEachObject(
      changed != nullptr ? CollectionKind::kMinor : CollectionKind::kFull,
      [&](Object* host) {
        if (TypeOf(host).traces_by_value) TypeOf(host).trace(host, tracer);
      });
  if (changed == nullptr) return;
  changed->ForEach([&](Part part) {
    if (TypeOf(part.host).traces_by_value) part.Trace(tracer);
  });
}

void FailUndeclaredByValue(const Object* target) {
  const Header header = Header::Of(target);
  if (header.is_forwarded()) target = header.forwardee();
  internal::Fatal(
      "gleaner_trace_object() was given a " + std::string(TypeOf(target).name) +
      ", which may move: make that type pinned, or declare the caller with "
      "traces_by_value or gleaner_roots_create_by_value()");
}

}  // namespace gleaner::gc
