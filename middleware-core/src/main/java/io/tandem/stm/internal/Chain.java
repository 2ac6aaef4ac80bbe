package io.tandem.stm.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The inside of a transactional queue: a chain of links, of which the last is empty.
 *
 * <p>Consumers move the head and producers fill the last link and move the tail, so they meet only
 * when the head is at that link. Each end counts for itself, and the size is the difference.
 * Producers look at the head's count only when they have used up the room they last saw there.
 */
public final class Chain<E> {
  private final long capacity;
  private final Cell<Head<E>> head;
  private final Cell<Tail<E>> tail;

  /** An element, and a number that tells it from equal ones. It keeps no later element alive. */
  public record Item<E>(long serial, E element) {}

  private record Node<E>(long serial, E element, Link<E> next) {
    Item<E> item() {
      return new Item<>(serial, element);
    }
  }

  private record Head<E>(Link<E> link, long removed) {}

  /** {@code limit} is a count up to which {@code added} is known to be within the capacity. */
  private record Tail<E>(Link<E> link, long added, long limit) {}

  private static final class Link<E> extends Cell<@Nullable Node<E>> {
    @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
    Link() {
      super(null);
    }

    @Override
    Class<?> entrance() {
      return End.class;
    }
  }

  private static final class End<T> extends LabelledCell<T> {
    End(String label, T value) {
      super(label, value);
    }
  }

  public Chain(String label, long capacity) {
    this.capacity = capacity;
    Link<E> empty = new Link<>();
    head = new End<>(label, new Head<>(empty, 0));
    tail = new End<>(label, new Tail<>(empty, 0, capacity));
  }

  public long size(Attempt attempt) {
    return attempt.read(tail).added - attempt.read(head).removed;
  }

  /** Appends an element, or returns false if there is no room. */
  public boolean offer(Attempt attempt, E element) {
    Tail<E> end = attempt.read(tail);
    long limit = end.added < end.limit ? end.limit : attempt.read(head).removed + capacity;
    if (end.added == limit) {
      return false;
    }
    Link<E> empty = new Link<>();
    attempt.write(end.link, new Node<>(end.added, element, empty));
    attempt.write(tail, new Tail<>(empty, end.added + 1, limit));
    return true;
  }

  public @Nullable E peek(Attempt attempt) {
    Node<E> first = attempt.read(attempt.read(head).link);
    return first == null ? null : first.element;
  }

  public @Nullable E poll(Attempt attempt) {
    Head<E> start = attempt.read(head);
    Node<E> first = attempt.read(start.link);
    if (first == null) {
      return null;
    }
    attempt.write(head, new Head<>(first.next, start.removed + 1));
    return first.element;
  }

  /** Copies the first items. */
  public List<Item<E>> items(Attempt attempt, long most) {
    List<Item<E>> items = new ArrayList<>();
    Link<E> link = attempt.read(head).link;
    for (Node<E> node; items.size() < most && (node = attempt.read(link)) != null; ) {
      items.add(node.item());
      link = node.next;
    }
    return items;
  }

  /** Removes the first items that match, and returns whether there were any. */
  public boolean remove(Attempt attempt, Predicate<Item<E>> filter, long most) {
    long removed = 0;
    Link<E> link = attempt.read(head).link;
    for (Node<E> node; removed < most && (node = attempt.read(link)) != null; ) {
      if (filter.test(node.item())) {
        link = unlink(attempt, link, node);
        removed++;
      } else {
        link = node.next;
      }
    }
    return removed > 0;
  }

  /** Removes the node in a link, and returns the link that has its successor. */
  private Link<E> unlink(Attempt attempt, Link<E> link, Node<E> node) {
    Head<E> start = attempt.read(head);
    if (link.equals(start.link)) {
      poll(attempt);
      return node.next;
    }
    Node<E> successor = attempt.read(node.next);
    attempt.write(link, successor);
    attempt.write(head, new Head<>(start.link, start.removed + 1));
    if (successor == null) {
      Tail<E> end = attempt.read(tail);
      attempt.write(tail, new Tail<>(link, end.added, end.limit));
    }
    return link;
  }

  public void clear(Attempt attempt) {
    if (peek(attempt) != null) {
      Tail<E> end = attempt.read(tail);
      attempt.write(head, new Head<>(end.link, end.added));
    }
  }
}
