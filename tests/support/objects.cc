#include "tests/support/objects.h"

#include <utility>

namespace gleaner::test {

Handle<Node> MakeList(Mutator& mutator, int64_t length) {
  Handle<Node> head;
  for (int64_t i = 0; i < length; ++i) head = mutator.New<Node>(i, head);
  return head;
}

bool IsWholeList(const Node* head, int64_t length) {
  for (; head != nullptr; head = head->next) {
    if (head->value != --length) return false;
  }
  return length == 0;
}

Handle<Node> MakeTree(Mutator& mutator, int depth) {
  if (depth == 0) return mutator.New<Node>(0);
  return mutator.New<Node>(depth, MakeTree(mutator, depth - 1),
                           MakeTree(mutator, depth - 1));
}

int64_t CountTree(const Node* root) {
  return root == nullptr ? 0
                         : 1 + CountTree(root->next) + CountTree(root->other);
}

void MakeGarbage(Mutator& mutator, size_t bytes) {
  for (size_t i = 0; i < bytes / kNodeSize; ++i) mutator.NewRaw<Node>(-1);
}

int64_t FillHeap(Mutator& mutator, Handle<Node>& list) {
  int64_t length = list ? list->value + 1 : 0;
  while (Handle<Node> longer = mutator.TryNew<Node>(length, list)) {
    list = std::move(longer);
    ++length;
  }
  return length;
}

void DropEveryOther(Mutator& mutator, const Handle<Node>& list) {
  for (Node* node = list.get(); node != nullptr && node->next != nullptr;
       node = node->next) {
    mutator.Set(node, &Node::next, node->next->next.get());
  }
}

Handle<Node> MakeHoles(Mutator& mutator, size_t count) {
  Handle<Node> list;
  for (size_t i = 0; i < 2 * count; ++i) {
    list = mutator.NewPinned<Node>(0, list);
  }
  DropEveryOther(mutator, list);
  mutator.Collect();
  return list;
}

}  // namespace gleaner::test
