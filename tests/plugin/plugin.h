// What a test and its plugin, a shared library with hidden visibility, share.

#ifndef GLEANER_TESTS_PLUGIN_PLUGIN_H_
#define GLEANER_TESTS_PLUGIN_PLUGIN_H_

#include "gleaner/gleaner.h"

namespace gleaner::test {

// Both sides have its code, but only the plugin allocates any.
struct Shared : Object {
  explicit Shared(String* text) : text(text) {}
  void Trace(Tracer& tracer) { tracer(text); }
  Field<String> text;
};

// Only the plugin has the code of these.
using Texts = Vector<String>;
using Values = Array<NanBoxed>;
using Dictionary = HashMap<String, LowBitTagged>;
using Annotations = WeakMap<String, String>;

struct Plugin {
  Handle<String> (*make_string)(Mutator&);
  Handle<Shared> (*make_shared)(Mutator&);
  Handle<Object> (*make_private)(Mutator&);
  // Each has `count` Strings, of which the ith is the number i.
  Handle<Texts> (*make_texts)(Mutator&, size_t count);
  Handle<Values> (*make_values)(Mutator&, size_t count);
  Handle<Dictionary> (*make_dictionary)(Mutator&, size_t count);
  Handle<Annotations> (*annotate)(Mutator&, const Handle<Texts>& keys);
  bool (*is_string)(const Object*);
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_PLUGIN_PLUGIN_H_
