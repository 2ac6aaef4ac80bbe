package io.tandem.isolation;

import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Money moves between refs and rows. No attempt, not even one that is rerun, may see it in transit.
 */
class BankTest {
  private static final int ROWS = 4;
  private static final int REFS = 4;
  private static final long OPENING = 1_000;
  private static final long TOTAL = (ROWS + REFS) * OPENING;
  private static final int THREADS = 4;
  private static final int OPERATIONS = Integer.getInteger("bank.operations", 120);

  private final List<TxRef<Long>> refs =
      IntStream.range(0, REFS).mapToObj(i -> TxRef.of(OPENING)).toList();
  private final Queue<Long> totalsSeen = new ConcurrentLinkedQueue<>();
  private Rig rig;
  private TxCache<Integer, Long> cache;

  static List<Setup> setups() {
    List<Setup> all = new ArrayList<>(Setup.coordinatorsAndLevels());
    Setup.guardsAndLevels().stream()
        .filter(setup -> setup.guard() == Guard.FOR_SHARE)
        .forEach(all::add);
    return all;
  }

  @ParameterizedTest
  @MethodSource("setups")
  void audit_amidTransfers_alwaysSeesTheTotal(Setup setup) throws Exception {
    long seed = Long.getLong("seed", System.nanoTime());
    System.out.println("BankTest " + setup + ": -Dseed=" + seed);
    try (Rig opened =
        new Rig(setup, "CREATE TABLE accounts (id INT PRIMARY KEY, balance BIGINT)")) {
      rig = opened;
      cache = rig.tandem.cache("balances", 100, this::balance);
      for (int id = 0; id < ROWS; id++) {
        rig.update("INSERT INTO accounts VALUES (?, ?)", id, OPENING);
      }
      List<Future<?>> clients = new ArrayList<>();
      for (int client = 0; client < THREADS; client++) {
        Random random = new Random(seed + client);
        clients.add(start(() -> work(random)));
      }
      for (Future<?> client : clients) {
        join(client);
      }

      assertThat(totalsSeen).isNotEmpty().containsOnly(TOTAL);
      assertThat(rig.committed("SELECT SUM(balance) FROM accounts").get(0) + inMemory())
          .isEqualTo(TOTAL);
    }
  }

  private boolean work(Random random) throws SQLException {
    for (int i = 0; i < OPERATIONS; i++) {
      int kind = random.nextInt(10);
      int from = random.nextInt(ROWS + REFS);
      int to = random.nextInt(ROWS + REFS);
      long amount = 1L + random.nextInt(50);
      if (kind < 4) {
        Atomic.run(tx -> totalsSeen.add(audit(kind)));
        continue;
      }
      try {
        Atomic.run(
            tx -> {
              // In one order, since PostgreSQL takes a second to find a deadlock between writers.
              add(Math.min(from, to), from < to ? -amount : amount, kind == 4);
              if (kind == 9) {
                throw new InterruptedTransfer();
              }
              add(Math.max(from, to), from < to ? amount : -amount, kind == 4);
            });
      } catch (InterruptedTransfer expected) {
        // Half a transfer must leave no trace, which the audits check.
      }
    }
    return true;
  }

  private void add(int account, long amount, boolean readsFirst) throws SQLException {
    if (account >= ROWS) {
      refs.get(account - ROWS).update(balance -> balance + amount);
    } else if (readsFirst) {
      rig.update(
          "UPDATE accounts SET balance = ? WHERE id = ?", cache.get(account) + amount, account);
    } else {
      rig.update("UPDATE accounts SET balance = balance + ? WHERE id = ?", amount, account);
    }
  }

  private long audit(int kind) throws SQLException {
    if (kind == 0) {
      return inMemory() + rig.one("SELECT SUM(balance) FROM accounts");
    }
    long total = kind == 1 ? inMemory() : 0;
    for (int id = 0; id < ROWS; id++) {
      total += kind == 3 && id % 2 == 0 ? cache.get(id) : balance(id);
    }
    return kind == 1 ? total : total + inMemory();
  }

  private Long balance(int id) throws SQLException {
    return rig.one("SELECT balance FROM accounts WHERE id = ?", id);
  }

  private long inMemory() {
    return refs.stream().mapToLong(TxRef::get).sum();
  }

  private static final class InterruptedTransfer extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }
}
