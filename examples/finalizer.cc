// A native resource. Its destructor frees the native memory, and its finalizer
// does what a destructor may not: it uses other managed objects.

#include <cstddef>
#include <iostream>
#include <vector>

#include "gleaner/gleaner.h"

namespace {

struct Image : gleaner::Object {
  Image(gleaner::String* name, size_t size) : name(name), pixels(size) {}
  void Trace(gleaner::Tracer& tracer) { tracer(name); }

  gleaner::Field<gleaner::String> name;
  std::vector<std::byte> pixels;
};

gleaner::Handle<Image> Open(gleaner::Mutator& mutator, const char* name) {
  constexpr size_t kSize = 10 << 20;
  auto image = mutator.New<Image>(mutator.New<gleaner::String>(name), kSize);

  // Otherwise the collector would see a few bytes, and be in no hurry.
  mutator.SetOutsideBytes(image, kSize);

  mutator.AddFinalizer(image, [&mutator](const gleaner::Handle<Image>& dying) {
    auto message = mutator.New<gleaner::String>("closing ", dying->name);
    std::cout << message->view() << '\n';
  });
  return image;
}

}  // namespace

int main(int argc, char** argv) {
  auto runtime = gleaner::Runtime::Create(argc > 1 ? argv[1] : "").value();
  gleaner::Mutator mutator(*runtime);

  const gleaner::Handle<Image> kept = Open(mutator, "kept.png");
  Open(mutator, "dropped.png");

  mutator.Collect();        // Queues the finalizer.
  mutator.RunFinalizers();  // An interpreter does this between statements.
  mutator.Collect();        // Runs the destructor.
  std::cout << (runtime->GetStats().outside_bytes >> 20) << " MB in use, by "
            << kept->name->view() << '\n';
}
