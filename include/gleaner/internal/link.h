#ifndef GLEANER_INTERNAL_LINK_H_
#define GLEANER_INTERNAL_LINK_H_

// GCC takes a local node's stay on a list for a dangling pointer.
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdangling-pointer"
#endif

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
  mutable Link* previous_ = this;
  mutable Link* next_ = this;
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

 private:
  Link head_;
};

}  // namespace gleaner::internal

#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC diagnostic pop
#endif

#endif  // GLEANER_INTERNAL_LINK_H_
