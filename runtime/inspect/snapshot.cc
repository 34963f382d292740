// V8's heap snapshot format: flat arrays of numbers, which `meta` explains.

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/hash/hash.h"
#include "gc/object/large_object.h"
#include "gc/observe/json.h"
#include "gleaner/inspect.h"
#include "runtime/inspect/heap_graph.h"
#include "runtime/inspect/output_file.h"

namespace gleaner {
namespace internal {
namespace {

constexpr const char* kMeta =
    R"({"node_fields":["type","name","id","self_size","edge_count","trace_node_id","detachedness"],)"
    R"("node_types":[["hidden","array","string","object","code","closure","regexp","number",)"
    R"("native","synthetic","concatenated string","sliced string","symbol","bigint"],)"
    R"("string","number","number","number","number","number"],)"
    R"("edge_fields":["type","name_or_index","to_node"],)"
    R"("edge_types":[["context","element","property","internal","hidden","shortcut","weak"],)"
    R"("string_or_number","node"],)"
    R"("trace_function_info_fields":["function_id","name","script_name","script_id","line","column"],)"
    R"("trace_node_fields":["id","function_info_index","count","size","children"],)"
    R"("sample_fields":["timestamp_us","last_assigned_id"],)"
    R"("location_fields":["object_index","script_id","line","column"]})";

// Indexes into the lists above.
constexpr size_t kNodeFields = 7;
constexpr int kStringNode = 2;
constexpr int kObjectNode = 3;
constexpr int kSyntheticNode = 9;
constexpr int kElementEdge = 1;
constexpr int kPropertyEdge = 2;
constexpr int kWeakEdge = 6;

// DevTools keeps a size in 32 bits. The rest of a bigger object goes into
// further nodes, which come last, and to which only the object refers.
constexpr size_t kMaxNodeSize = size_t{1} << 31;

size_t ExtraNodesOf(const Object* object) {
  return object != nullptr ? (gc::SizeWithoutHash(object) - 1) / kMaxNodeSize
                           : 0;
}

// The file's first node is the root of the groups, and the graph's follow it.
// A group is an "object", because DevTools measures distances only from those.
class SnapshotWriter {
 public:
  SnapshotWriter(HeapGraph& graph, gc::SnapshotIds& ids, OutputFile& out)
      : graph_(graph), ids_(ids), out_(out) {}

  void Write() {
    size_t edges = graph_.groups();
    size_t extra_nodes = 0;
    for (HeapGraph::Node node = 0; node < graph_.size(); ++node) {
      edges += graph_.EdgesOf(node).size();
      extra_nodes += ExtraNodesOf(graph_.ObjectOf(node));
    }
    out_.Write(R"({"snapshot":{"meta":)", kMeta, R"(,"node_count":)",
               graph_.size() + 1 + extra_nodes, R"(,"edge_count":)",
               edges + extra_nodes,
               ",\"trace_function_count\":0},\n\"nodes\":[");
    WriteNodes();
    out_.Write("],\n\"edges\":[");
    WriteEdges();
    out_.Write(
        "],\n",
        R"("trace_function_infos":[],"trace_tree":[],"samples":[],"locations":[],)",
        "\n\"strings\":[");
    WriteStrings();
    out_.Write("]}\n");
  }

 private:
  void WriteNodes() {
    Names names;
    names.labels_edges = false;
    out_.Write(kSyntheticNode, ",", IndexOf(""), ",1,0,", graph_.groups(),
               ",0,0\n");
    absl::flat_hash_map<std::string, int> namesakes;
    for (HeapGraph::Node node = 0; node < graph_.size(); ++node) {
      names.Describe(graph_, node);
      const Object* const object = graph_.ObjectOf(node);
      const uint64_t id =
          object != nullptr
              ? ids_.IdOf(object)
              : ids_.IdOf(absl::HashOf(names.name(), namesakes[names.name()]++),
                          true);
      out_.Write(",", names.is_text() ? kStringNode : kObjectNode, ",",
                 IndexOf(names.name()), ",", id, ",",
                 object != nullptr
                     ? std::min(gc::SizeWithoutHash(object), kMaxNodeSize)
                     : 0,
                 ",", graph_.EdgesOf(node).size() + ExtraNodesOf(object),
                 ",0,0\n");
    }
    for (const Object* const object : graph_.objects()) {
      for (size_t part = 1; part <= ExtraNodesOf(object); ++part) {
        out_.Write(
            ",", kObjectNode, ",",
            IndexOf(std::string(gc::TypeOf(object).name) + " (continued)"), ",",
            ids_.IdOf(absl::HashOf(ids_.IdOf(object), part), true), ",",
            std::min(gc::SizeWithoutHash(object) - (part * kMaxNodeSize),
                     kMaxNodeSize),
            ",0,0,0\n");
      }
    }
  }

  void WriteEdges() {
    for (HeapGraph::Node group = 0; group < graph_.groups(); ++group) {
      out_.Write(group == 0 ? "" : ",", kElementEdge, ",", group + 1, ",",
                 (group + 1) * kNodeFields, "\n");
    }
    Names names;
    size_t extra_node = graph_.size() + 1;
    for (HeapGraph::Node node = 0; node < graph_.size(); ++node) {
      names.Describe(graph_, node);
      size_t position = 0;
      for (const HeapGraph::Edge& edge : graph_.EdgesOf(node)) {
        const Names::Label label =
            names.TakeLabel(graph_.ObjectOf(node), edge, position++);
        // Only an element edge can have an index.
        if (edge.kind == HeapGraph::Edge::Kind::kWeak) {
          out_.Write(",", kWeakEdge, ",",
                     IndexOf(label.index ? "(element)" : label.name));
        } else if (label.index) {
          out_.Write(",", kElementEdge, ",", *label.index);
        } else {
          out_.Write(",", kPropertyEdge, ",", IndexOf(label.name));
        }
        out_.Write(",",
                   (graph_.Find(edge.target).value_or(0) + 1) * kNodeFields,
                   "\n");
      }
      for (size_t i = ExtraNodesOf(graph_.ObjectOf(node)); i > 0; --i) {
        out_.Write(",", kPropertyEdge, ",", IndexOf("(continued)"), ",",
                   extra_node++ * kNodeFields, "\n");
      }
    }
  }

  void WriteStrings() {
    std::vector<const std::string*> in_order(strings_.size());
    for (const auto& [text, index] : strings_) in_order[index] = &text;
    for (size_t i = 0; i < in_order.size(); ++i) {
      out_.Write(i == 0 ? "" : ",\n", gc::JsonString(*in_order[i]));
    }
  }

  size_t IndexOf(const std::string& text) {
    return strings_.try_emplace(text, strings_.size()).first->second;
  }

  HeapGraph& graph_;
  gc::SnapshotIds& ids_;
  OutputFile& out_;
  absl::flat_hash_map<std::string, size_t> strings_;
};

}  // namespace
}  // namespace internal

absl::Status WriteHeapSnapshot(Mutator& mutator, const std::string& path) {
  internal::OutputFile out(path);
  if (out.status().ok()) {
    internal::MutatorState& state = internal::Access::Contents(mutator);
    internal::HeapGraph graph(state);
    internal::SnapshotWriter(graph, state.runtime->snapshot_ids, out).Write();
    state.runtime->snapshot_ids.EndSnapshot(
        state.runtime->meter.totals.full_collections);
  }
  return out.Commit();
}

}  // namespace gleaner
