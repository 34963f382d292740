#ifndef GLEANER_INTERNAL_LINK_H_
#define GLEANER_INTERNAL_LINK_H_

#include <bit>
#include <cstdint>

namespace gleaner::internal {

// A node of a circular, doubly linked list, which it leaves when destroyed.
// Alone, it is a ring of one, so no operation needs a branch.
class Link {
 public:
  Link() = default;
  explicit Link(const Link* after) { Insert(after); }
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link() { Remove(); }

  Link* next() const { return next_; }
  Link* previous() const { return previous_; }

  void MoveAfter(const Link* after) {
    if (after == this) return;
    Remove();
    Insert(after);
  }

  void Unlink() {
    Remove();
    previous_ = next_ = this;
  }

  // Moves the rest of this node's ring in front of `before`, on another.
  void MoveOthersBefore(Link* before) {
    if (next_ == this) return;
    next_->previous_ = before->previous_;
    before->previous_->next_ = next_;
    previous_->next_ = before;
    before->previous_ = previous_;
    previous_ = next_ = this;
  }

 private:
  // A pointer kept as a number. GCC would take a local node's stay on a list
  // for a dangling pointer, and a precompiled header loses a pragma against
  // that.
  class Pointer {
   public:
    // NOLINTNEXTLINE(google-explicit-constructor): it stands for a pointer.
    Pointer(Link* link)
        : bits_(static_cast<Bits>(reinterpret_cast<uintptr_t>(link))) {}
    // NOLINTNEXTLINE(google-explicit-constructor): as above.
    operator Link*() const { return std::bit_cast<Link*>(bits_); }
    Link* operator->() const { return *this; }

   private:
    // NOLINTNEXTLINE(performance-enum-size): a type that aliases no other.
    enum class Bits : uintptr_t {};
    Bits bits_;
  };

  void Insert(const Link* after) {
    Link* const next = after->next_;
    // In this order, GCC cannot merge the two own stores into a vector one,
    // from which the loads in Remove() would be slow to forward.
    previous_ = const_cast<Link*>(after);
    next->previous_ = this;
    next_ = next;
    after->next_ = this;
  }

  void Remove() {
    Link* const previous = previous_;
    Link* const next = next_;
    previous->next_ = next;
    next->previous_ = previous;
  }

  // A node's neighbours are no part of its value.
  mutable Pointer previous_ = this;
  mutable Pointer next_ = this;
};

// A list of T, which derives from Link.
template <typename T>
class List {
 public:
  bool empty() const { return head_.next() == &head_; }
  T* front() const { return static_cast<T*>(head_.next()); }
  T* back() const { return static_cast<T*>(head_.previous()); }
  const Link* head() const { return &head_; }

  // These take `node` off the list that it was on.
  void PushFront(T* node) { node->MoveAfter(&head_); }
  void PushBack(T* node) { node->MoveAfter(head_.previous()); }

  void TakeAll(List& other) { other.head_.MoveOthersBefore(&head_); }

  // `visit` may take its argument off the list.
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (Link* node = head_.next(); node != &head_;) {
      Link* const next = node->next();
      visit(static_cast<T*>(node));
      node = next;
    }
  }

  // The first that `test` accepts, or null.
  template <typename Test>
  T* Find(Test test) const {
    Link* node = head_.next();
    while (node != &head_ && !test(static_cast<T*>(node))) node = node->next();
    return node != &head_ ? static_cast<T*>(node) : nullptr;
  }

 private:
  Link head_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_LINK_H_
