#ifndef GLEANER_RUNTIME_INSPECT_HEAP_GRAPH_H_
#define GLEANER_RUNTIME_INSPECT_HEAP_GRAPH_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "gleaner/describer.h"
#include "runtime/pause.h"

namespace gleaner::internal {

// What keeps what alive, for as long as this holds the mutators still.
//
// The first nodes are groups of roots. The objects follow in breadth-first
// order, so following parents gives a shortest path. Edges are not stored, but
// traced again on request.
class HeapGraph {
 public:
  using Node = size_t;

  struct Edge {
    enum class Kind : uint8_t {
      kStrong,
      kSoft,
      kWeak,
      kEphemeron,  // From a key to its value.
    };

    Kind kind;
    const void* place;
    Object* target;
  };

  // `ignored` is the place of a root to leave out.
  explicit HeapGraph(MutatorState& mutator, const uint64_t* ignored = nullptr);

  size_t size() const { return groups_.size() + objects_.size(); }
  size_t groups() const { return groups_.size(); }
  std::span<Object* const> objects() const { return objects_; }

  // Null for a group.
  Object* ObjectOf(Node node) const {
    return node < groups() ? nullptr : objects_[node - groups()];
  }
  Node ParentOf(Node object) const { return parents_[object - groups()]; }
  std::optional<Node> Find(const Object* object) const;

  // Those that lead to nodes. Valid until the next call.
  std::span<const Edge> EdgesOf(Node node);

  // Lets the embedder name a node. Returns the name that it has without that.
  std::string_view Describe(Node node, Describer& describer) const;

 private:
  class EdgeTracer;
  class GraphLiveness;

  struct Group {
    std::string_view name;
    std::function<void(Describer&)> describe;
    std::vector<Edge> edges;
  };

  // All edges. Ephemerons go to `found`, if given, as {key, value}.
  void Trace(Node node, std::vector<std::pair<Object*, Object*>>* found);
  // Reaches all that the nodes from `first` on lead to.
  void ReachFrom(Node first);
  void Reach(Object* object, Node parent);

  const Pause pause_;
  std::vector<Group> groups_;
  std::vector<Object*> objects_;
  std::vector<Node> parents_;
  absl::flat_hash_map<const Object*, Node> nodes_;
  absl::flat_hash_map<const Object*, std::vector<Object*>> values_by_key_;
  std::vector<Edge> edges_;
};

// Collects the names that the embedder gives.
class Names final : public Describer {
 public:
  // Long names and strings are cut to this many bytes.
  static constexpr size_t kMaxLength = 256;

  void Describe(const HeapGraph& graph, HeapGraph::Node node);
  const std::string& name() const { return name_; }
  bool is_text() const { return is_text_; }

  // An edge goes by a name, or else by its index among elements or roots.
  struct Label {
    std::string name;
    std::optional<size_t> index;
  };
  // `host` is null for a root, which is the `position`th of its group.
  Label TakeLabel(const Object* host, const HeapGraph::Edge& edge,
                  size_t position);

  // Whether to keep the names of edges.
  bool labels_edges = true;

 private:
  void Name(std::string_view name) override {
    name_ = name.substr(0, kMaxLength);
  }
  void Text(std::string_view text) override {
    Name(text);
    is_text_ = true;
  }
  void NamePlace(const void* place, std::string_view name) override {
    if (labels_edges) places_[place] = name.substr(0, kMaxLength);
  }

  std::string name_;
  bool is_text_ = false;
  absl::flat_hash_map<const void*, std::string> places_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_INSPECT_HEAP_GRAPH_H_
