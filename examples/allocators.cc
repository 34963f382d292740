// The heap without a collector.

#include <array>
#include <cstddef>
#include <iostream>

#include "gleaner/heap/allocator.h"
#include "gleaner/heap/slabs.h"

int main() {
  using gleaner::heap::Allocator;
  static std::array<std::byte, 1 << 20> buffer;
  auto heap = Allocator::Create(
      {.policy = gleaner::heap::Policy::kBestFit, .buffer = buffer});
  std::byte* memory = heap->Allocate(100);
  memory = heap->Reallocate(memory, 1000);
  std::cout << heap->Measure().requested_bytes << " bytes requested\n";
  heap->Free(memory);

  struct Token {
    int line;
  };
  gleaner::heap::ObjectCache<Token> tokens(*heap);
  Token* const token = tokens.New(Token{7});
  std::cout << "line " << token->line << '\n';
  tokens.Delete(token);
}
