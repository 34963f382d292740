#include "tests/plugin/plugin.h"

#include <string>

namespace gleaner::test {
namespace {

// std::to_string has a unique symbol, which would keep the library loaded.
Handle<String> Numeral(Mutator& mutator, size_t number) {
  std::string text;
  do {
    text.insert(text.begin(), static_cast<char>('0' + (number % 10)));
  } while ((number /= 10) != 0);
  return mutator.New<String>(text);
}

Handle<Object> MakePrivate(Mutator& mutator) {
  struct Private : Object {
    std::string text = std::string(100, 'p');
  };
  return mutator.New<Private>();
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const Plugin kTestPlugin;
const Plugin kTestPlugin = {
    .make_string = [](Mutator& mutator) { return Numeral(mutator, 7); },
    .make_shared =
        [](Mutator& mutator) {
          return mutator.New<Shared>(Numeral(mutator, 7));
        },
    .make_private = MakePrivate,
    .make_texts =
        [](Mutator& mutator, size_t count) {
          auto texts = mutator.New<Texts>();
          for (size_t i = 0; i < count; ++i) texts.Push(Numeral(mutator, i));
          return texts;
        },
    .make_values =
        [](Mutator& mutator, size_t count) {
          auto values = mutator.New<Values>(count + 1);
          for (size_t i = 0; i < count; ++i) values.Set(i, Numeral(mutator, i));
          values.Set(count, NanBoxed::FromDouble(0.1));
          return values;
        },
    .make_dictionary =
        [](Mutator& mutator, size_t count) {
          auto dictionary = mutator.New<Dictionary>();
          for (size_t i = 0; i < count; ++i) {
            const Handle<String> key = Numeral(mutator, i);
            dictionary.Put(key, Numeral(mutator, i));
          }
          return dictionary;
        },
    .annotate =
        [](Mutator& mutator, const Handle<Texts>& keys) {
          auto annotations = mutator.New<Annotations>();
          for (size_t i = 0; i < keys->size(); ++i) {
            const Handle<String> value = Numeral(mutator, i);
            annotations.Put(keys->at(i), value);
          }
          return annotations;
        },
    .is_string = [](const Object* object) { return Is<String>(object); },
};

}  // namespace gleaner::test
