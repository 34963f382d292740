// The workload `trees`, through the C API. Its argument is an option string.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "gleaner/gleaner_c.h"

typedef struct Node {
  struct Node* left;
  struct Node* right;
} Node;

static const gleaner_type* node_type;

static void TraceNode(void* object, gleaner_tracer* tracer) {
  Node* node = object;
  gleaner_trace(tracer, (void*)&node->left);
  gleaner_trace(tracer, (void*)&node->right);
}

static inline Node* NewNode(gleaner_mutator* mutator) {
  Node* node = gleaner_new(mutator, node_type, sizeof(Node));
  if (node == NULL) exit(70);
  return node;
}

static Node* Build(gleaner_mutator* mutator, int depth) {
  if (depth == 0) return NewNode(mutator);
  const gleaner_local left = gleaner_push(mutator, Build(mutator, depth - 1));
  const gleaner_local right = gleaner_push(mutator, Build(mutator, depth - 1));
  Node* node = NewNode(mutator);
  node->left = gleaner_get(mutator, left);
  node->right = gleaner_get(mutator, right);
  gleaner_pop_to(mutator, left);
  return node;
}

static uint64_t Count(const Node* node) {
  return node->left == NULL ? 1 : 1 + Count(node->left) + Count(node->right);
}

int main(int argc, char** argv) {
  char error[256];
  gleaner_runtime* runtime =
      gleaner_runtime_create(argc > 1 ? argv[1] : "", error, sizeof error);
  if (runtime == NULL) {
    fprintf(stderr, "c_trees: %s\n", error);
    return 64;
  }
  node_type = gleaner_type_register(&(gleaner_type_spec){
      .name = "Node", .size = sizeof(Node), .trace = TraceNode});
  gleaner_mutator* mutator = gleaner_mutator_create(runtime);

  uint64_t sum = Count(Build(mutator, 19));
  const gleaner_local kept = gleaner_push(mutator, Build(mutator, 18));
  for (int depth = 4; depth <= 18; depth += 2) {
    for (int i = 0; i < 1 << (22 - depth); ++i) {
      sum += Count(Build(mutator, depth));
    }
  }
  printf("{\"checksum\": %" PRIu64 "}\n",
         sum + Count(gleaner_get(mutator, kept)));
  gleaner_mutator_destroy(mutator);
  gleaner_runtime_destroy(runtime);
}
