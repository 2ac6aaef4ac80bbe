package io.tandem.bench.stm;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.multiverse.api.TxnExecutor;
import org.multiverse.api.callables.TxnCallable;
import org.multiverse.api.callables.TxnLongCallable;
import org.multiverse.api.callables.TxnVoidCallable;
import org.multiverse.stms.gamma.GammaStm;
import org.multiverse.stms.gamma.transactionalobjects.GammaTxnLong;
import org.multiverse.stms.gamma.transactionalobjects.GammaTxnRef;

/**
 * Multiverse on its lean transactions, which need object refs, snapshot isolation, no dirty check
 * and no read-only flag. Each operation has an executor of its own, which learns its size.
 *
 * <p>Its own hash map can neither grow nor remove. In its place is the least that does the job: a
 * table of immutable chains that is big enough from the start and keeps no count.
 */
final class MultiverseStore implements Store {
  private static final int BUCKETS = 2_048;

  private final GammaStm stm = new GammaStm();
  private final TxnExecutor readOne = lean();
  private final TxnExecutor readTen = lean();
  private final TxnExecutor transfer = lean();
  private final TxnExecutor get = lean();
  private final TxnExecutor change = lean();

  @SuppressWarnings("unchecked")
  private final GammaTxnRef<Long>[] accounts = (GammaTxnRef<Long>[]) new GammaTxnRef<?>[ACCOUNTS];

  @SuppressWarnings("unchecked")
  private final GammaTxnRef<@Nullable Link>[] buckets =
      (GammaTxnRef<@Nullable Link>[]) new GammaTxnRef<?>[BUCKETS];

  /** For transfers, where having no boxes gains more than lean transactions would. */
  private final GammaTxnLong[] balances = new GammaTxnLong[ACCOUNTS];

  private record Link(Integer key, Integer value, @Nullable Link next) {}

  MultiverseStore() {
    Arrays.setAll(accounts, i -> new GammaTxnRef<>(stm, OPENING_BALANCE));
    Arrays.setAll(balances, i -> new GammaTxnLong(stm, OPENING_BALANCE));
    Arrays.setAll(buckets, i -> new GammaTxnRef<>(stm));
  }

  private TxnExecutor lean() {
    return stm.newTxnFactoryBuilder()
        .setSpeculative(true)
        .setDirtyCheckEnabled(false)
        .setMaxRetries(Integer.MAX_VALUE)
        .newTxnExecutor();
  }

  @Override
  public Long readOne(int account) {
    return readOne.execute((TxnCallable<Long>) txn -> accounts[account].get(txn));
  }

  @Override
  public long readTen(int first) {
    return readTen.execute(
        (TxnLongCallable)
            txn -> {
              long sum = 0;
              for (int i = first; i < first + 10; i++) {
                sum += accounts[i].get(txn);
              }
              return sum;
            });
  }

  @Override
  public void transfer(int from, int to) {
    transfer.execute(
        (TxnVoidCallable)
            txn -> {
              balances[from].set(txn, balances[from].get(txn) - 1);
              balances[to].set(txn, balances[to].get(txn) + 1);
            });
  }

  @Override
  public long total() {
    return Arrays.stream(balances).mapToLong(GammaTxnLong::atomicGet).sum();
  }

  @Override
  @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
  public @Nullable Integer get(Integer key) {
    Link link = get.execute((TxnCallable<@Nullable Link>) txn -> bucket(key).get(txn));
    while (link != null && !link.key.equals(key)) {
      link = link.next;
    }
    return link == null ? null : link.value;
  }

  @Override
  public void put(Integer key, Integer value) {
    GammaTxnRef<@Nullable Link> bucket = bucket(key);
    change.execute(
        (TxnVoidCallable)
            txn -> bucket.set(txn, new Link(key, value, without(bucket.get(txn), key))));
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public void remove(Integer key) {
    GammaTxnRef<@Nullable Link> bucket = bucket(key);
    change.execute(
        (TxnVoidCallable)
            txn -> {
              Link chain = bucket.get(txn);
              Link rest = without(chain, key);
              if (rest != chain) {
                bucket.set(txn, rest);
              }
            });
  }

  private GammaTxnRef<@Nullable Link> bucket(Integer key) {
    return buckets[key.hashCode() & (BUCKETS - 1)];
  }

  /** Returns the same chain if the key is not in it. */
  @SuppressWarnings("ReferenceEquality")
  private static @Nullable Link without(@Nullable Link chain, Integer key) {
    if (chain == null) {
      return null;
    }
    if (chain.key.equals(key)) {
      return chain.next;
    }
    Link rest = without(chain.next, key);
    return rest == chain.next ? chain : new Link(chain.key, chain.value, rest);
  }
}
