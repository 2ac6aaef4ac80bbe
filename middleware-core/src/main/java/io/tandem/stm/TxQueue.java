package io.tandem.stm;

import static java.util.Objects.requireNonNull;

import io.tandem.stm.internal.collection.CellQueue;
import io.tandem.stm.internal.collection.CellQueue.QueueItem;
import io.tandem.stm.internal.collection.CollectionCall;
import io.tandem.stm.internal.engine.ItemNames;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.RetryWait;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Spliterator;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A transactional first-in, first-out queue, optionally bounded. Elements must be immutable and not
 * null.
 *
 * <p>Outside a transaction each call is a transaction of its own. Inside one, a call that throws
 * has changed nothing, and a method that can write throws {@link IllegalStateException} in a
 * read-only block. The filter given to {@code removeIf} <b>may run more than once</b>. An iterator,
 * a stream and {@code forEach} walk a copy that is made when they are called.
 *
 * <p>Producers conflict with each other, and so do consumers. A producer and a consumer conflict
 * only if the queue is empty or, in a bounded queue, when producers have used up the room that they
 * last saw.
 *
 * <p>{@link #put}, {@link #take} and the timed {@code offer} and {@code poll} wait as {@link
 * Tx#retry} does. Inside a transaction that means:
 *
 * <ul>
 *   <li>The whole transaction is rolled back while it waits, and {@link Tx#orElse} can offer an
 *       alternative. One that runs at most once cannot wait, and gets {@link
 *       IllegalStateException}.
 *   <li>A timeout counts all the time that the transaction has spent waiting.
 *   <li>An interrupt ends the transaction with a {@link RolledBackException}. Only outside one is
 *       {@link InterruptedException} thrown.
 * </ul>
 *
 * @param <E> the type of the elements
 */
public final class TxQueue<E> extends AtomicCollection<E> implements BlockingQueue<E> {
  private static final long UNLIMITED = Long.MAX_VALUE;
  private static final String UNNAMED = "an unnamed TxQueue";

  private final long capacity;
  private final CellQueue<E> chain;

  /** Creates an empty queue with no bound. */
  public TxQueue() {
    this(UNNAMED, UNLIMITED);
  }

  /**
   * Creates an empty queue that holds at most {@code capacity} elements.
   *
   * @throws IllegalArgumentException if the capacity is less than 1
   */
  public TxQueue(int capacity) {
    this(UNNAMED, capacity);
  }

  private TxQueue(String label, long capacity) {
    if (capacity < 1) {
      throw new IllegalArgumentException("capacity must be at least 1, but is " + capacity);
    }
    this.capacity = capacity;
    chain = new CellQueue<>(label, capacity);
  }

  /** Like {@link #TxQueue()}, with a name by which conflicts are reported. */
  public static <E> TxQueue<E> named(String name) {
    return new TxQueue<>(ItemNames.named("TxQueue", name), UNLIMITED);
  }

  /** Like {@link #TxQueue(int)}, with a name by which conflicts are reported. */
  public static <E> TxQueue<E> named(String name, int capacity) {
    return new TxQueue<>(ItemNames.named("TxQueue", name), capacity);
  }

  // Producing

  @Override
  public boolean offer(E element) {
    requireNonNull(element, "element");
    return CollectionCall.write(attempt -> chain.offer(attempt, element));
  }

  @Override
  public boolean offer(E element, long timeout, TimeUnit unit) throws InterruptedException {
    requireNonNull(element, "element");
    return await(unit.toNanos(timeout), attempt -> chain.offer(attempt, element) ? element : null)
        != null;
  }

  @Override
  public void put(E element) throws InterruptedException {
    offer(element, UNLIMITED, TimeUnit.NANOSECONDS);
  }

  @Override
  public boolean add(E element) {
    if (!offer(element)) {
      throw new IllegalStateException("The queue is full: its capacity is " + capacity);
    }
    return true;
  }

  @Override
  public boolean addAll(Collection<? extends E> others) {
    checkNotThis(others);
    return super.addAll(others);
  }

  // Consuming

  @Override
  public @Nullable E poll() {
    return CollectionCall.write(chain::poll);
  }

  @Override
  public @Nullable E poll(long timeout, TimeUnit unit) throws InterruptedException {
    return await(unit.toNanos(timeout), chain::poll);
  }

  @Override
  public E take() throws InterruptedException {
    return required(await(UNLIMITED, chain::poll));
  }

  @Override
  public E remove() {
    return required(poll());
  }

  @Override
  public boolean remove(@Nullable Object element) {
    return removeFirst(item -> item.element().equals(element));
  }

  private boolean removeFirst(Predicate<QueueItem<E>> filter) {
    return CollectionCall.write(attempt -> chain.remove(attempt, filter, 1));
  }

  @Override
  public boolean removeIf(Predicate<? super E> filter) {
    requireNonNull(filter, "filter");
    return CollectionCall.writeMany(
        attempt -> chain.remove(attempt, item -> filter.test(item.element()), UNLIMITED));
  }

  @Override
  public void clear() {
    CollectionCall.write(
        attempt -> {
          chain.clear(attempt);
          return null;
        });
  }

  /** {@link #drainTo(Collection, int)} with no limit. */
  @Override
  public int drainTo(Collection<? super E> target) {
    return drainTo(target, Integer.MAX_VALUE);
  }

  /**
   * Moves the first elements to a collection. If that throws, the queue keeps them all.
   *
   * <p>A {@link TxQueue} or {@link TxSet} receives them in the same transaction. Outside a
   * transaction, any other target is given each element once, while the move commits, and so may
   * not itself use refs or transactional collections.
   */
  @Override
  public int drainTo(Collection<? super E> target, int most) {
    checkNotThis(requireNonNull(target, "target"));
    if (target instanceof AtomicCollection) {
      return CollectionCall.writeMany(attempt -> drain(attempt, most, target::addAll));
    }
    if (MemoryAttempt.current() != null) {
      // Not as a closed block, which could be rerun alone and add the elements twice.
      return CollectionCall.write(attempt -> drain(attempt, most, target::addAll));
    }
    return drainAtVote(target, most);
  }

  /** By the time of the vote there can be no rerun, and a failure still keeps the elements here. */
  private int drainAtVote(Collection<? super E> target, int most) {
    try {
      return CollectionCall.write(
          attempt ->
              drain(attempt, most, first -> attempt.handle().onPrepare(adding(first, target))));
    } catch (RolledBackException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException fromTarget
              && !(fromTarget instanceof TxException)
          ? fromTarget
          : e;
    }
  }

  private Tx.Vote adding(List<E> elements, Collection<? super E> target) {
    return () -> {
      target.addAll(elements);
      return true;
    };
  }

  private int drain(MemoryAttempt attempt, int most, Consumer<List<E>> receiver) {
    List<E> first = first(attempt, most);
    if (!first.isEmpty()) {
      receiver.accept(first);
      chain.remove(attempt, item -> true, first.size());
    }
    return first.size();
  }

  // Looking

  @Override
  public @Nullable E peek() {
    return CollectionCall.read(chain::peek);
  }

  @Override
  public E element() {
    return required(peek());
  }

  @Override
  public boolean isEmpty() {
    return peek() == null;
  }

  @Override
  public int size() {
    return (int) Math.min(Integer.MAX_VALUE, CollectionCall.read(chain::size));
  }

  @Override
  public int remainingCapacity() {
    return capacity == UNLIMITED ? Integer.MAX_VALUE : (int) capacity - size();
  }

  @Override
  public Iterator<E> iterator() {
    return new CopyIterator<>(
        CollectionCall.read(attempt -> chain.items(attempt, UNLIMITED)),
        QueueItem::element,
        seen -> removeFirst(item -> item.serial() == seen.serial()));
  }

  @Override
  List<E> elements(MemoryAttempt attempt) {
    return first(attempt, UNLIMITED);
  }

  @Override
  int characteristics() {
    return Spliterator.ORDERED;
  }

  private List<E> first(MemoryAttempt attempt, long most) {
    return chain.items(attempt, most).stream().map(QueueItem::element).collect(Collectors.toList());
  }

  /** Retries until a step gives a result, or returns null once the time is up. */
  private @Nullable E await(long nanos, Function<MemoryAttempt, @Nullable E> step)
      throws InterruptedException {
    boolean alone = MemoryAttempt.current() == null;
    if (alone && Thread.interrupted()) {
      throw new InterruptedException();
    }
    try {
      return CollectionCall.write(
          attempt -> {
            E result = step.apply(attempt);
            if (result == null) {
              RetryWait.unlessWaited(attempt, nanos);
            }
            return result;
          });
    } catch (RolledBackException e) {
      if (alone && e.getCause() instanceof InterruptedException interrupt) {
        Thread.interrupted();
        throw interrupt;
      }
      throw e;
    }
  }

  private E required(@Nullable E element) {
    if (element == null) {
      throw new NoSuchElementException("The queue is empty");
    }
    return element;
  }

  private void checkNotThis(Collection<?> other) {
    if (other == this) {
      throw new IllegalArgumentException("Cannot add a queue's elements to the same queue");
    }
  }
}
