#include <algorithm>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "gc/object/large_object.h"
#include "gc/observe/json.h"
#include "gleaner/inspect.h"
#include "gleaner/weak_hook.h"
#include "runtime/inspect/heap_graph.h"

namespace gleaner {
namespace {

// On one line, whatever the script put in it.
std::string Printable(const std::string& name) {
  const std::string quoted = gc::JsonString(name);
  return quoted.substr(1, quoted.size() - 2);
}

}  // namespace

std::vector<TypeCensus> TakeCensus(Mutator& mutator) {
  const internal::HeapGraph graph(internal::Access::Contents(mutator));
  // A C type has no identity, and only one index.
  absl::flat_hash_map<std::pair<internal::TypeIdentity, size_t>, TypeCensus>
      by_type;
  for (const Object* const object : graph.objects()) {
    const auto index = static_cast<size_t>(internal::Header::Of(object).type());
    const internal::TypeIdentity identity = internal::type_identities[index];
    TypeCensus& entry =
        by_type[{identity, identity == internal::TypeIdentity{} ? index : 0}];
    entry.type = gc::TypeOf(object).name;
    ++entry.count;
    entry.bytes += gc::SizeWithoutHash(object);
  }
  std::vector<TypeCensus> census;
  census.reserve(by_type.size());
  for (const auto& [type, entry] : by_type) census.push_back(entry);
  std::ranges::sort(census, [](const TypeCensus& a, const TypeCensus& b) {
    return std::tie(b.bytes, a.type) < std::tie(a.bytes, b.type);
  });
  return census;
}

void ForEachObject(Mutator& mutator,
                   const std::function<void(Object*)>& visit) {
  const internal::HeapGraph graph(internal::Access::Contents(mutator));
  for (Object* const object : graph.objects()) visit(ReadWeak(object));
}

std::string internal::PathFromRoot(Mutator& mutator, const HandleNode& handle) {
  using Edge = HeapGraph::Edge;
  HeapGraph graph(Access::Contents(mutator), &handle.word);
  const std::optional<HeapGraph::Node> goal =
      graph.Find(AddressIn(handle.word));
  if (!goal) return "";
  std::vector<HeapGraph::Node> path = {*goal};
  while (graph.ObjectOf(path.back()) != nullptr) {
    path.push_back(graph.ParentOf(path.back()));
  }

  std::string text;
  Names names;
  for (size_t i = path.size(); i-- > 0;) {
    names.Describe(graph, path[i]);
    absl::StrAppend(&text,
                    names.is_text() ? gc::JsonString(names.name())
                                    : Printable(names.name()),
                    "\n");
    if (i == 0) break;
    const std::span<const Edge> edges = graph.EdgesOf(path[i]);
    const auto edge = std::ranges::find_if(edges, [&](const Edge& candidate) {
      return candidate.target == graph.ObjectOf(path[i - 1]) &&
             candidate.kind != Edge::Kind::kWeak;
    });
    const Names::Label label =
        names.TakeLabel(graph.ObjectOf(path[i]), *edge,
                        static_cast<size_t>(edge - edges.begin()));
    absl::StrAppend(&text, "  ",
                    label.index ? absl::StrCat("[", *label.index, "]")
                                : Printable(label.name),
                    edge->kind == Edge::Kind::kSoft ? " (soft)" : "", " -> ");
  }
  return text;
}

}  // namespace gleaner
