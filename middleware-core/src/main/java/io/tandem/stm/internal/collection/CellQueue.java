package io.tandem.stm.internal.collection;

import io.tandem.stm.internal.engine.Cell;
import io.tandem.stm.internal.engine.LabelledCell;
import io.tandem.stm.internal.engine.MemoryAttempt;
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
public final class CellQueue<E> {
  private final long capacity;
  private final Cell<Head<E>> head;
  private final Cell<Tail<E>> tail;

  /** An element, and a number that tells it from equal ones. It keeps no later element alive. */
  public record QueueItem<E>(long serial, E element) {}

  private record QueueNode<E>(long serial, E element, QueueLink<E> next) {
    QueueItem<E> item() {
      return new QueueItem<>(serial, element);
    }
  }

  private record Head<E>(QueueLink<E> link, long removed) {}

  /** {@code limit} is a count up to which {@code added} is known to be within the capacity. */
  private record Tail<E>(QueueLink<E> link, long added, long limit) {}

  private static final class QueueLink<E> extends Cell<@Nullable QueueNode<E>> {
    @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
    QueueLink() {
      super(null);
    }

    @Override
    protected Class<?> entrance() {
      return End.class;
    }
  }

  private static final class End<T> extends LabelledCell<T> {
    End(String label, T value) {
      super(label, value);
    }
  }

  public CellQueue(String label, long capacity) {
    this.capacity = capacity;
    QueueLink<E> empty = new QueueLink<>();
    head = new End<>(label, new Head<>(empty, 0));
    tail = new End<>(label, new Tail<>(empty, 0, capacity));
  }

  public long size(MemoryAttempt attempt) {
    return attempt.read(tail).added - attempt.read(head).removed;
  }

  /** Appends an element, or returns false if there is no room. */
  public boolean offer(MemoryAttempt attempt, E element) {
    Tail<E> end = attempt.read(tail);
    long limit = end.added < end.limit ? end.limit : attempt.read(head).removed + capacity;
    if (end.added == limit) {
      return false;
    }
    QueueLink<E> empty = new QueueLink<>();
    attempt.write(end.link, new QueueNode<>(end.added, element, empty));
    attempt.write(tail, new Tail<>(empty, end.added + 1, limit));
    return true;
  }

  public @Nullable E peek(MemoryAttempt attempt) {
    QueueNode<E> first = attempt.read(attempt.read(head).link);
    return first == null ? null : first.element;
  }

  public @Nullable E poll(MemoryAttempt attempt) {
    Head<E> start = attempt.read(head);
    QueueNode<E> first = attempt.read(start.link);
    if (first == null) {
      return null;
    }
    attempt.write(head, new Head<>(first.next, start.removed + 1));
    return first.element;
  }

  /** Copies the first items. */
  public List<QueueItem<E>> items(MemoryAttempt attempt, long most) {
    List<QueueItem<E>> items = new ArrayList<>();
    QueueLink<E> link = attempt.read(head).link;
    for (QueueNode<E> node; items.size() < most && (node = attempt.read(link)) != null; ) {
      items.add(node.item());
      link = node.next;
    }
    return items;
  }

  /** Removes the first items that match, and returns whether there were any. */
  public boolean remove(MemoryAttempt attempt, Predicate<QueueItem<E>> filter, long most) {
    long removed = 0;
    QueueLink<E> link = attempt.read(head).link;
    for (QueueNode<E> node; removed < most && (node = attempt.read(link)) != null; ) {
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
  private QueueLink<E> unlink(MemoryAttempt attempt, QueueLink<E> link, QueueNode<E> node) {
    Head<E> start = attempt.read(head);
    if (link.equals(start.link)) {
      poll(attempt);
      return node.next;
    }
    QueueNode<E> successor = attempt.read(node.next);
    attempt.write(link, successor);
    attempt.write(head, new Head<>(start.link, start.removed + 1));
    if (successor == null) {
      Tail<E> end = attempt.read(tail);
      attempt.write(tail, new Tail<>(link, end.added, end.limit));
    }
    return link;
  }

  public void clear(MemoryAttempt attempt) {
    if (peek(attempt) != null) {
      Tail<E> end = attempt.read(tail);
      attempt.write(head, new Head<>(end.link, end.added));
    }
  }
}
