// Workloads that each isolate one habit of ordinary programs. Like those in
// workloads.h, they are written once over a back end.

#ifndef GLEANER_BENCH_SHAPES_H_
#define GLEANER_BENCH_SHAPES_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "bench/support.h"

namespace bench {

template <typename Backend>
class Shapes {
 public:
  explicit Shapes(Backend& heap) : heap_(heap) {}

  // The checksum, or nothing if there is no such workload.
  std::optional<uint64_t> Run(std::string_view name) {
    if (name == "sort") return Sort(100'000, 40);
    if (name == "queue") return Queue(200'000, 40'000'000);
    if (name == "values") return Values(30'000'000);
    if (name == "document") return Document(6'000);
    if (name == "buffers") return Buffers(500'000);
    if (name == "persistent") return Persistent(18, 1'500'000);
    return std::nullopt;
  }

 private:
  using Object = typename Backend::Object;
  using Words = typename Backend::Words;
  template <typename T>
  using Field = typename Backend::template Field<T>;
  template <typename T>
  using Table = typename Backend::template Table<T>;

  struct Record : Object {
    explicit Record(uint64_t key) : key(key) {}

    uint64_t key;
  };

  struct Message : Object {
    Message(Words* body, uint64_t key) : body(body), key(key) {}
    void Trace(auto& tracer) { tracer(body); }

    Field<Words> body;
    uint64_t key;
  };

  struct Value : Object {
    virtual ~Value() = default;
    virtual uint64_t AsNumber() const = 0;
  };
  struct Number final : Value {
    explicit Number(uint64_t number) : number(number) {}
    uint64_t AsNumber() const override { return number; }

    uint64_t number;
  };
  struct Text final : Value {
    explicit Text(size_t length) : text(length, 'x') {}
    uint64_t AsNumber() const override { return text.size(); }

    std::string text;
  };

  struct Element : Object {
    Element(Words* text, Element* child, Element* sibling)
        : text(text), child(child), sibling(sibling) {}
    void Trace(auto& tracer) { tracer(text, child, sibling); }

    Field<Words> text;
    Field<Element> child;
    Field<Element> sibling;
  };

  struct Branch : Object {
    Branch(Branch* zero, Branch* one, uint64_t sum)
        : zero(zero), one(one), sum(sum) {}
    void Trace(auto& tracer) { tracer(zero, one); }

    Field<Branch> zero;
    Field<Branch> one;
    uint64_t sum;  // Of the leaves below it.
  };

  template <typename T>
  void Drop([[maybe_unused]] T* object) {
    if constexpr (Backend::kFreesByHand) heap_.Delete(object);
  }

  // Puts `record` in the heap that is the first `size` of `table`, at `hole` or
  // below.
  void SiftDown(Table<Record>* table, size_t size, size_t hole,
                Record* record) {
    const auto at = [&](size_t i) -> Record* { return table->elements()[i]; };
    for (size_t child = (2 * hole) + 1; child < size; child = (2 * hole) + 1) {
      if (child + 1 < size) child += at(child + 1)->key > at(child)->key;
      if (at(child)->key <= record->key) break;
      heap_.Set(table, hole, at(child));
      hole = child;
    }
    heap_.Set(table, hole, record);
  }

  uint64_t Sort(size_t size, int rounds) {
    const auto table = heap_.Keep(heap_.template NewTable<Record>(size));
    const auto at = [&](size_t i) -> Record* { return table->elements()[i]; };
    uint64_t sum = 0;
    for (int round = 0; round < rounds; ++round) {
      for (size_t i = 0; i < size; ++i) {
        if (round > 0 && random_() % 16 != 0) {
          at(i)->key = random_();
          continue;
        }
        if (round > 0) Drop(at(i));
        auto* const record = heap_.template New<Record>(random_());
        heap_.Set(table.get(), i, record);
      }
      for (size_t i = size / 2; i-- > 0;) SiftDown(table.get(), size, i, at(i));
      for (size_t last = size - 1; last > 0; --last) {
        Record* const displaced = at(last);
        heap_.Set(table.get(), last, at(0));
        SiftDown(table.get(), last, 0, displaced);
      }
      sum += at(size / 3)->key;
    }
    return sum;
  }

  uint64_t Queue(size_t length, uint64_t steps) {
    const auto window = heap_.Keep(heap_.template NewTable<Message>(length));
    uint64_t sum = 0;
    for (uint64_t step = 0; step < steps; ++step) {
      Words* const body = heap_.NewWords(1 + (random_() % 6));
      body->elements()[0] = step;
      auto* const message = heap_.template New<Message>(body, random_());
      const size_t slot = step % length;
      if (Message* const oldest = window->elements()[slot]) {
        sum += oldest->key + oldest->body->elements()[0];
        Drop<Words>(oldest->body);
        Drop(oldest);
      }
      heap_.Set(window.get(), slot, message);
    }
    return sum;
  }

  Value* NewValue(uint64_t number) {
    if (number % 8 == 0) return heap_.template New<Text>(number % 29);
    return heap_.template New<Number>(number);
  }

  uint64_t Values(uint64_t steps) {
    constexpr size_t kVariables = 1000;
    const auto variables =
        heap_.Keep(heap_.template NewTable<Value>(kVariables));
    uint64_t sum = 0;
    for (uint64_t step = 0; step < steps; ++step) {
      const auto left = heap_.Keep(Opaque(NewValue(step)));
      const auto right = heap_.Keep(Opaque(NewValue(step + 3)));
      Value* const result =
          Opaque(NewValue(left->AsNumber() + right->AsNumber()));
      Drop(left.get());
      Drop(right.get());
      sum += result->AsNumber();
      if (step % 64 != 0) {
        Drop(result);
        continue;
      }
      const size_t slot = random_() % kVariables;
      if (Value* const old = variables->elements()[slot]) Drop(old);
      heap_.Set(variables.get(), slot, result);
    }
    return sum;
  }

  // `count` siblings, each with three levels below it if `depth` is 3.
  Element* Parse(int depth, int count) {
    if (count == 0) return nullptr;
    const auto sibling = heap_.Keep(Parse(depth, count - 1));
    const auto child = heap_.Keep(depth > 0 ? Parse(depth - 1, 10) : nullptr);
    Words* const text = heap_.NewWords(1 + (random_() % 4));
    text->elements()[0] = random_();
    return heap_.template New<Element>(text, child.get(), sibling.get());
  }

  static uint64_t Read(Element* element) {
    uint64_t sum = 0;
    for (; element != nullptr; element = element->sibling) {
      sum += element->text->elements()[0] + Read(element->child);
    }
    return sum;
  }

  uint64_t Document(size_t sections) {
    const auto table = heap_.Keep(heap_.template NewTable<Element>(sections));
    for (size_t i = 0; i < sections; ++i) {
      Element* const section = Parse(3, 1);
      heap_.Set(table.get(), i, section);
    }
    uint64_t sum = 0;
    for (size_t i = 0; i < sections; ++i) sum += Read(table->elements()[i]);
    return sum;
  }

  uint64_t Buffers(uint64_t steps) {
    constexpr size_t kInFlight = 4;
    const auto recent = heap_.Keep(heap_.template NewTable<Words>(kInFlight));
    uint64_t sum = 0;
    for (uint64_t step = 0; step < steps; ++step) {
      const size_t size = 1024 + (random_() % 15'360);
      Words* const buffer = Opaque(heap_.NewWords(size));
      for (size_t i = 0; i < size; i += 8) buffer->elements()[i] = step + i;
      if (Words* const old = recent->elements()[step % kInFlight]) {
        sum += old->elements()[512] + old->elements()[513];
        Drop(old);
      }
      heap_.Set(recent.get(), step % kInFlight, buffer);
    }
    return sum;
  }

  // A copy of the trie with `value` at `key`. It shares all but one path.
  Branch* With(Branch* trie, int depth, uint64_t key, uint64_t value) {
    const auto sum_of = [](Branch* branch) {
      return branch != nullptr ? branch->sum : 0;
    };
    Branch* zero = nullptr;
    Branch* one = nullptr;
    if (trie != nullptr) {
      zero = trie->zero;
      one = trie->one;
      Drop(trie);
    }
    if (depth == 0) return heap_.template New<Branch>(zero, one, value);
    const bool is_one = key % 2 != 0;
    const auto shared = heap_.Keep(is_one ? zero : one);
    Branch* const made = With(is_one ? one : zero, depth - 1, key / 2, value);
    zero = is_one ? shared.get() : made;
    one = is_one ? made : shared.get();
    return heap_.template New<Branch>(zero, one, sum_of(zero) + sum_of(one));
  }

  uint64_t Persistent(int depth, uint64_t steps) {
    Branch* trie = nullptr;
    uint64_t sum = 0;
    for (uint64_t step = 0; step < steps; ++step) {
      trie = With(trie, depth, random_(), step % 1000);
      sum += trie->sum;
    }
    return sum;
  }

  Backend& heap_;
  Random random_;
};

}  // namespace bench

#endif  // GLEANER_BENCH_SHAPES_H_
