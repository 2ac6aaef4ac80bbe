package io.tandem.sql.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.bridge.Dependencies.Result;
import io.tandem.stm.internal.bridge.Recording;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.entry.Stm;
import java.util.Collection;
import java.util.HashSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ValidatedCache} for a framework that looks up, computes and stores in separate calls.
 *
 * <p>What a transaction stores is its own until it has committed.
 */
public final class RecordedCache<K, V> {
  private static final int MAX_PENDING = 10_000;

  private final ValidatedCache<K, Held<V>> cache;
  private final Set<Shadow> anyWrite;
  private final Cache<Claim<K>, Pending<V>> pending =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(MAX_PENDING).build();
  private volatile boolean keepsPuts;

  /**
   * A stored value.
   *
   * @param put whether it was put, and not computed
   */
  public record Held<V>(V value, boolean put) {}

  /** A key of one cache. */
  public record Place<K>(RecordedCache<K, ?> cache, K key) {}

  private record Claim<K>(Attempt attempt, K key) {}

  /**
   * An entry that only one attempt has. A value that was put holds only while nothing is written.
   *
   * @param writeCount its attempt's count of writes when it was put
   * @param epoch the {@link Clock#epoch} after its attempt's commit, if there has been no other
   */
  private record Pending<V>(Entry<Held<V>> entry, int writeCount, long epoch) {}

  /**
   * Takes over a cache that nobody else uses.
   *
   * @param anyWrite for each database, the shadow that all its writers write
   */
  public RecordedCache(TxCache<K, Held<V>> cache, Set<Shadow> anyWrite) {
    this.cache = (ValidatedCache<K, Held<V>>) cache;
    this.anyWrite = Set.copyOf(anyWrite);
    keepsPuts = !anyWrite.isEmpty();
  }

  /** Runs code whose result may be stored in these places, so that evicting them reaches it. */
  public static <T extends @Nullable Object> T compute(
      Recording recording, Collection<? extends Place<?>> places, Supplier<T> code) {
    Set<Shadow> keys = new HashSet<>();
    for (Place<?> place : places) {
      keys.add(beginLoad(place));
    }
    Supplier<T> recorded =
        () -> {
          if (!keys.isEmpty()) {
            read(keys);
          }
          return code.get();
        };
    return new Loading(recording, null, keys).<T>during(() -> recording.<T>run(recorded));
  }

  private static <K> Shadow beginLoad(Place<K> place) {
    place.cache.cache.loads.increment();
    return place.cache.cache.shadowOf(place.key);
  }

  /** Returns the key's value if it is valid for the caller and passes a test, or else null. */
  public @Nullable V get(K key, Predicate<V> usable) {
    V value =
        Stm.borrow() == null && Stm.isRecording()
            ? Atomic.call(tx -> Optional.ofNullable(find(key, usable))).orElse(null)
            : find(key, usable);
    (value != null ? cache.hits : cache.misses).increment();
    return value;
  }

  private @Nullable V find(K key, Predicate<V> usable) {
    Attempt attempt = Stm.current();
    Pending<V> own = attempt == null ? null : pending.getIfPresent(new Claim<>(attempt, key));
    Entry<Held<V>> entry = own != null ? own.entry : cache.entries.getIfPresent(key);
    Held<V> held = entry == null ? null : entry.value;
    if (entry == null || held == null || !usable.test(held.value)) {
      return null;
    }
    if (held.put && attempt != null) {
      if (own != null) {
        attempt.taint();
        return own.writeCount == attempt.writeCount() ? held.value : null;
      }
      // Depending on the whole database would make a writer conflict with every other.
      if (!attempt.isReadOnly() || Loading.isUnderWay()) {
        return null;
      }
    }
    return entry.isValidFor(attempt) ? held.value : null;
  }

  /** Stores a computed value, unless it has no dependencies to go by. */
  public void store(K key, Result<V> result) {
    Dependencies dependencies = result.dependencies();
    if (dependencies == null) {
      return;
    }
    if (!dependencies.followEpoch()) {
      // Its values come from memory, whose changes a value that is put would not notice.
      keepNoPuts();
    }
    Entry<Held<V>> entry = new Entry<>(new Held<>(result.value(), false), dependencies);
    Attempt attempt = Stm.current();
    if (attempt == null) {
      publish(key, entry);
    } else {
      keepUntilCommit(attempt, key, entry, 0);
    }
  }

  /** Computes and stores a value after a miss, or waits for a thread that is doing so. */
  public V loadOnce(K key, Predicate<V> usable, Supplier<Result<V>> load) {
    Attempt attempt = Stm.current();
    AtomicBoolean own = new AtomicBoolean();
    Entry<Held<V>> entry =
        cache.sharedLoads.load(
            key,
            attempt,
            () -> {
              // Another thread's load may have ended since the miss.
              Entry<Held<V>> last = Loading.isUnderWay() ? null : cache.entries.getIfPresent(key);
              if (last != null && isComputed(last, usable) && last.isValidFor(attempt)) {
                return last;
              }
              own.set(true);
              return loadAndStore(key, load);
            });
    if (!own.get() && !isComputed(entry, usable)) {
      entry = loadAndStore(key, load);
    }
    return Objects.requireNonNull(entry.value).value;
  }

  private boolean isComputed(Entry<Held<V>> entry, Predicate<V> usable) {
    return entry.value != null && !entry.value.put && usable.test(entry.value.value);
  }

  private Entry<Held<V>> loadAndStore(K key, Supplier<Result<V>> load) {
    Result<V> result = load.get();
    store(key, result);
    return new Entry<>(new Held<>(result.value(), false), result.dependencies());
  }

  /**
   * Evicts a key, and then keeps a value that the caller vouches for. Nothing says what it was
   * built from, so any write to a database ends it, also one that slips in before it is stored.
   *
   * @param source the code that has just produced the value, if that was recorded
   */
  public void put(K key, V value, @Nullable Recording source) {
    long epoch =
        source != null && Stm.borrow() == null
            ? source.epochAfterOneMoreCommit()
            : Clock.epoch() + 1;
    if (source != null && (source.usedMemory() || source.rolledBack())) {
      evict(key, false);
      return;
    }
    ValidatedCache.inTransaction(
        attempt -> {
          evict(key, false);
          keepUntilCommit(attempt, key, new Entry<>(new Held<>(value, true), null), epoch);
          return true;
        });
  }

  /** From now on, {@link #put} only evicts. */
  public void keepNoPuts() {
    keepsPuts = false;
  }

  private void keepUntilCommit(Attempt attempt, K key, Entry<Held<V>> entry, long epoch) {
    Claim<K> claim = new Claim<>(attempt, key);
    pending.put(claim, new Pending<>(entry, attempt.writeCount(), epoch));
    attempt.handle().beforeAbort(() -> pending.invalidate(claim));
    attempt.handle().afterCommit(() -> committed(claim));
  }

  private void committed(Claim<K> claim) {
    Pending<V> last = pending.asMap().remove(claim);
    if (last == null) {
      return;
    }
    if (last.entry.dependencies != null) {
      publish(claim.key, last.entry);
    } else if (keepsPuts
        && last.writeCount == claim.attempt.writeCount()
        && !claim.attempt.usesMemory()
        && !Loading.isUnderWay()) {
      Recording everything = Stm.newRecording();
      everything.run(() -> read(anyWrite) && read(Set.of(cache.shadowOf(claim.key))));
      Dependencies dependencies = everything.dependencies();
      if (Clock.epoch() == last.epoch) {
        publish(claim.key, new Entry<>(last.entry.value, dependencies));
      }
    }
  }

  private void publish(K key, Entry<Held<V>> entry) {
    if (!cache.closed) {
      cache.store(key, entry);
    }
  }

  /**
   * Like {@link TxCache#invalidate}, but allowed in a read-only transaction.
   *
   * @param atOnce whether to drop the entry even if the transaction is rolled back
   */
  public void evict(K key, boolean atOnce) {
    write(
        Set.of(cache.shadowOf(key)),
        attempt -> pending.invalidate(new Claim<>(attempt, key)),
        () -> cache.entries.invalidate(key),
        atOnce);
  }

  /** Like {@link #evict}, for every key. */
  public void clear(boolean atOnce) {
    write(
        Set.of(cache.keyShadows),
        attempt -> pending.asMap().keySet().removeIf(claim -> claim.attempt == attempt),
        cache.entries::invalidateAll,
        atOnce);
  }

  private static void write(
      Set<Shadow> shadows, Consumer<Attempt> dropPending, Runnable drop, boolean atOnce) {
    if (atOnce) {
      drop.run();
    }
    ValidatedCache.inTransaction(
        attempt -> {
          shadows.forEach(attempt::writeUncounted);
          dropPending.accept(attempt);
          attempt.handle().onCommit(drop::run);
          return true;
        });
  }

  private static boolean read(Set<Shadow> shadows) {
    return ValidatedCache.inTransaction(
        attempt -> attempt.accept(shadows, Long.MAX_VALUE, shadows) == null);
  }
}
