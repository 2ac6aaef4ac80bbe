package io.tandem.stm;

import io.tandem.stm.internal.collection.CollectionCall;
import io.tandem.stm.internal.engine.MemoryAttempt;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The bulk methods of a collection, each as one transaction. An argument is read inside that
 * transaction, since it may be transactional too.
 */
abstract class AtomicCollection<E> implements Collection<E> {
  /** The elements, in the order of iteration. */
  abstract List<E> elements(MemoryAttempt attempt);

  /** What the spliterator reports, apart from its size and the lack of nulls. */
  abstract int characteristics();

  @Override
  public abstract boolean removeIf(Predicate<? super E> filter);

  final List<E> copy() {
    return CollectionCall.read(this::elements);
  }

  @Override
  public boolean contains(@Nullable Object element) {
    return CollectionCall.read(attempt -> elements(attempt).contains(element));
  }

  @Override
  public boolean containsAll(Collection<?> others) {
    return CollectionCall.read(attempt -> others.stream().allMatch(this::contains));
  }

  @Override
  public boolean addAll(Collection<? extends E> others) {
    return changeEach(others, this::add);
  }

  /** Applies a change for every element, or for none, and returns whether any had an effect. */
  static <T> boolean changeEach(Collection<T> elements, Predicate<? super T> change) {
    return CollectionCall.writeMany(
        attempt -> {
          boolean changed = false;
          for (T element : elements) {
            changed |= change.test(element);
          }
          return changed;
        });
  }

  @Override
  public boolean removeAll(Collection<?> others) {
    return removeIf(others::contains);
  }

  @Override
  public boolean retainAll(Collection<?> others) {
    Objects.requireNonNull(others, "others");
    return removeIf(element -> !others.contains(element));
  }

  @Override
  public void forEach(Consumer<? super E> action) {
    copy().forEach(action);
  }

  @Override
  public Spliterator<E> spliterator() {
    return Spliterators.spliterator(toArray(), characteristics() | Spliterator.NONNULL);
  }

  @Override
  public Object[] toArray() {
    return copy().toArray();
  }

  @Override
  public <T> T[] toArray(T[] array) {
    return copy().toArray(array);
  }

  @Override
  public String toString() {
    return CollectionCall.read(attempt -> elements(attempt).toString());
  }
}
