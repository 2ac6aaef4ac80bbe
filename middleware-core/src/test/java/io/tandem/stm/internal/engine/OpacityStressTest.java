package io.tandem.stm.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxOptions.Nesting;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A bank whose total no attempt of any kind may see wrong. Repeat a run with {@code -Dseed}. */
class OpacityStressTest {
  private static final int THREADS = 4;
  private static final int OPERATIONS = 400_000;
  private static final long MOST_NANOS = TimeUnit.SECONDS.toNanos(3);
  private static final Atomic.Runner READ_ONLY = Atomic.with(TxOptions.defaults().readOnly());
  private static final Atomic.Runner FLAT = Atomic.with(TxOptions.defaults().nesting(Nesting.FLAT));

  private final List<TxRef<Integer>> accounts = new ArrayList<>();

  /**
   * Kept outside the engine, since a doomed attempt's exception would be swallowed by its rerun.
   */
  private final AtomicInteger wrongTotals = new AtomicInteger();

  private final AtomicInteger readOnlyReruns = new AtomicInteger();
  private final StripedSum transfers = new StripedSum("sum");
  private final AtomicLong committedTransfers = new AtomicLong();

  @ParameterizedTest
  @ValueSource(ints = {3, 24})
  void total_everyKindOfTransactionAtOnce_isNeverSeenWrong(int size) {
    long seed = Long.getLong("seed", System.nanoTime());
    System.out.println("OpacityStressTest seed " + seed);
    Stream.generate(() -> TxRef.of(0)).limit(size).forEach(accounts::add);
    long start = System.nanoTime();

    List<OtherThread<int[]>> clients =
        IntStream.range(0, THREADS)
            .mapToObj(
                client ->
                    OtherThread.call(
                        () -> {
                          Random random = new Random(seed + client);
                          int[] moved = new int[size];
                          for (int i = 0;
                              i < OPERATIONS && System.nanoTime() - start < MOST_NANOS;
                              i++) {
                            int from = random.nextInt(size);
                            int to = random.nextInt(size);
                            if (operate(random.nextInt(12), () -> transfer(from, to))) {
                              moved[from]--;
                              moved[to]++;
                            }
                          }
                          return moved;
                        }))
            .toList();
    int[] expected = new int[size];
    for (OtherThread<int[]> client : clients) {
      int[] moved = client.join();
      Arrays.setAll(expected, i -> expected[i] + moved[i]);
    }

    assertThat(wrongTotals).hasValue(0);
    assertThat(readOnlyReruns).hasValue(0);
    assertThat(accounts.stream().mapToInt(TxRef::get).toArray()).isEqualTo(expected);
    assertThat(Atomic.<Long, RuntimeException>call(tx -> transfers.sum(MemoryAttempt.current())))
        .isPositive()
        .isEqualTo(committedTransfers.get());
    assertThat(accounts).allMatch(account -> ((Cell<?>) account).watcher == null);
  }

  /** Returns whether the transfer was committed. */
  private boolean operate(int kind, Runnable transfer) {
    switch (kind) {
      case 0 -> {
        Atomic.run(tx -> audit());
        return false;
      }
      case 1 -> {
        READ_ONLY.run(
            tx -> {
              tx.beforeAbort(readOnlyReruns::incrementAndGet);
              audit();
            });
        return false;
      }
      case 2 -> {
        try (ExplicitTx tx = Atomic.begin()) {
          transfer.run();
          audit();
          tx.commit();
        } catch (ConflictException lost) {
          return false;
        }
      }
      case 3 ->
          Atomic.run(
              tx -> {
                // Later attempts get whatever help the engine itself chooses.
                if (MemoryAttempt.current().history == null) {
                  MemoryAttempt.current().openSnapshot();
                }
                audit();
                transfer.run();
                audit();
              });
      case 4 ->
          Atomic.run(
              tx -> {
                transfer.run();
                MemoryAttempt.current().reserve();
                audit();
              });
      case 5 ->
          Atomic.run(
              tx -> {
                Atomic.run(inner -> transfer.run());
                FLAT.run(inner -> audit());
              });
      case 6 ->
          Atomic.run(
              tx ->
                  tx.orElse(
                      first -> {
                        accounts.get(0).update(n -> n + 1_000);
                        return first.retry();
                      },
                      second -> {
                        transfer.run();
                        audit();
                        return null;
                      }));
      default -> Atomic.run(tx -> transfer.run());
    }
    return true;
  }

  private void transfer(int from, int to) {
    accounts.get(from).update(n -> n - 1);
    accounts.get(to).update(n -> n + 1);
    if (from == 0) {
      transfers.add(MemoryAttempt.current(), 1);
      Atomic.current().orElseThrow().afterCommit(committedTransfers::incrementAndGet);
    }
  }

  private void audit() {
    int total = 0;
    for (TxRef<Integer> account : accounts) {
      total += account.get();
    }
    if (total != 0) {
      wrongTotals.incrementAndGet();
    }
  }
}
