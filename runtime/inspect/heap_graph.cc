#include "runtime/inspect/heap_graph.h"

#include "absl/strings/str_cat.h"
#include "gc/trace/slot_visitor.h"
#include "gc/weak/cell_list.h"

namespace gleaner::internal {
namespace {

using EdgeKind = HeapGraph::Edge::Kind;

MutatorRecord& StopperOf(MutatorState& mutator) {
  RuntimeOf(mutator);
  mutator.record->CheckMayPause("inspecting the heap");
  return *mutator.record;
}

}  // namespace

class HeapGraph::EdgeTracer final : public gc::ImmediateTracer {
 public:
  EdgeTracer(std::vector<Edge>* edges,
             std::vector<std::pair<Object*, Object*>>* ephemerons)
      : edges(edges), ephemerons_(ephemerons) {}

  void Discover(WeakCell& cell, CellKind kind) override {
    Object* const target = gc::SlotOf(&cell).target();
    edges->push_back(
        {kind == CellKind::kSoft ? EdgeKind::kSoft : EdgeKind::kWeak, &cell,
         target});
    if (kind == CellKind::kEphemeron && ephemerons_ != nullptr) {
      ephemerons_->emplace_back(target, gc::ValueSlotOf(&cell).target());
    }
  }

  std::vector<Edge>* edges;

 private:
  void OnSlot(Slot slot) override {
    edges->push_back({EdgeKind::kStrong, slot.address(), slot.target()});
  }

  std::vector<std::pair<Object*, Object*>>* const ephemerons_;
};

// What a hook keeps hangs from the last group.
class HeapGraph::GraphLiveness final : public Liveness {
 public:
  explicit GraphLiveness(HeapGraph& graph)
      : Liveness(WeakPhase::kKeep, CollectionKind::kFull), graph_(graph) {}

 private:
  Object* Find(Object* object, bool keep) override {
    if (graph_.Find(object)) return object;
    if (!keep) return nullptr;
    graph_.groups_.back().edges.push_back({EdgeKind::kStrong, nullptr, object});
    graph_.Reach(object, graph_.groups() - 1);
    graph_.ReachFrom(graph_.size() - 1);
    return object;
  }
  bool StaysYoung(const Object* /*object*/) const override { return true; }

  HeapGraph& graph_;
};

HeapGraph::HeapGraph(MutatorState& mutator, const uint64_t* ignored)
    : pause_(RuntimeOf(mutator), StopperOf(mutator)) {
  mutator.runtime->ForgetDroppedGlobals(CollectionKind::kFull);
  EdgeTracer tracer(nullptr, nullptr);
  const auto begin_group =
      [&](std::string_view name,
          const std::function<void(Describer&)>& describe) {
        groups_.push_back({name, describe, {}});
        tracer.edges = &groups_.back().edges;
      };
  mutator.runtime->roots.TraceGroups(tracer, gc::RootScope::kAll, begin_group);
  begin_group("queued finalizers", nullptr);
  mutator.runtime->reachability.finalizers().TraceQueued(tracer);
  for (Group& group : groups_) {
    std::erase_if(group.edges, [&](const Edge& edge) {
      // The ignored root is itself a word on the stack.
      return ignored != nullptr && (group.name == RootRegistry::kStacks
                                        ? edge.target == AddressIn(*ignored)
                                        : edge.place == ignored);
    });
  }

  if (mutator.runtime->roots.has_weak_hooks()) {
    begin_group("weak hooks", nullptr);
  }
  ReachFrom(0);
  GraphLiveness liveness(*this);
  for (size_t before = 0; std::exchange(before, size()) != size();) {
    mutator.runtime->roots.RunWeakHooks(liveness);
  }
}

void HeapGraph::ReachFrom(Node first) {
  std::vector<std::pair<Object*, Object*>> ephemerons;
  for (Node node = first; node < size(); ++node) {
    Trace(node, &ephemerons);
    for (const Edge& edge : edges_) {
      if (edge.kind != EdgeKind::kWeak) Reach(edge.target, node);
    }
    for (const auto& [key, value] : ephemerons) {
      values_by_key_[key].push_back(value);
      if (const std::optional<Node> reached = Find(key)) Reach(value, *reached);
    }
    ephemerons.clear();
  }
}

void HeapGraph::Reach(Object* object, Node parent) {
  if (!nodes_.emplace(object, size()).second) return;
  objects_.push_back(object);
  parents_.push_back(parent);
}

void HeapGraph::Trace(Node node,
                      std::vector<std::pair<Object*, Object*>>* found) {
  Object* const object = ObjectOf(node);
  if (object == nullptr) {
    edges_ = groups_[node].edges;
    return;
  }
  edges_.clear();
  EdgeTracer tracer(&edges_, found);
  gc::TypeOf(object).trace(object, tracer);
  if (const auto values = values_by_key_.find(object);
      values != values_by_key_.end()) {
    for (Object* const value : values->second) {
      edges_.push_back({EdgeKind::kEphemeron, nullptr, value});
    }
  }
}

std::optional<HeapGraph::Node> HeapGraph::Find(const Object* object) const {
  const auto found = nodes_.find(object);
  return found != nodes_.end() ? std::optional(found->second) : std::nullopt;
}

std::span<const HeapGraph::Edge> HeapGraph::EdgesOf(Node node) {
  Trace(node, nullptr);
  std::erase_if(edges_, [&](const Edge& edge) {
    return edge.kind == EdgeKind::kWeak && !Find(edge.target);
  });
  return edges_;
}

std::string_view HeapGraph::Describe(Node node, Describer& describer) const {
  const Object* const object = ObjectOf(node);
  if (object == nullptr) {
    if (groups_[node].describe) groups_[node].describe(describer);
    return groups_[node].name;
  }
  const TypeInfo& type = gc::TypeOf(object);
  if (type.describe != nullptr) type.describe(object, describer);
  return type.name;
}

void Names::Describe(const HeapGraph& graph, HeapGraph::Node node) {
  name_.clear();
  is_text_ = false;
  const std::string_view usual = graph.Describe(node, *this);
  if (name_.empty() && !is_text_) name_ = usual;
}

Names::Label Names::TakeLabel(const Object* host, const HeapGraph::Edge& edge,
                              size_t position) {
  if (auto given = places_.extract(edge.place)) {
    return {std::move(given.mapped()), std::nullopt};
  }
  if (edge.kind == EdgeKind::kEphemeron) {
    return {"(ephemeron value)", std::nullopt};
  }
  if (host == nullptr) return {"", position};
  const TypeInfo& type = gc::TypeOf(host);
  const std::optional<size_t> offset = gc::OffsetIn(host, edge.place);
  if (!offset) return {"(native)", std::nullopt};
  if (type.element_size == 0 || *offset < type.element_offset) {
    return {absl::StrCat("+", *offset), std::nullopt};
  }
  return {"", (*offset - type.element_offset) / type.element_size};
}

}  // namespace gleaner::internal
