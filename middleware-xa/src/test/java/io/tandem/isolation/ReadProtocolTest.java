package io.tandem.isolation;

import static io.tandem.rig.Rig.elsewhere;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.rig.WatchedPool;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each rule by which rows, update counts and errors are accepted, and how a refusal surfaces. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#guardsAndLevels")
class ReadProtocolTest extends SharedRig {
  @Override
  public List<String> schema(Engine engine) {
    return List.of("CREATE TABLE names (n INT PRIMARY KEY)");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void read_whileACommitIsUnderWay_waitsForIt(boolean beforeTheDatabase) throws Exception {
    WatchedPool pool = new WatchedPool(rig.database.pool(1, setup.level().jdbc));
    TxCache<Integer, Long> cells = cache(this::read);
    assertThat(List.of(cells.get(1), cells.get(1))).containsOnly(10L);
    List<Future<Long>> readers = new ArrayList<>();
    WatchedPool.Step pause =
        () -> {
          List<Thread> threads = new CopyOnWriteArrayList<>();
          for (Callable<Long> reader : List.<Callable<Long>>of(() -> cells.get(1), () -> read(1))) {
            readers.add(
                start(
                    () -> {
                      threads.add(Thread.currentThread());
                      return reader.call();
                    }));
          }
          Eventually.until(
              () ->
                  readers.stream().anyMatch(Future::isDone)
                      || (threads.size() == 2
                          && threads.stream()
                              .allMatch(each -> Eventually.isParkedIn("PollingWait", each))));
        };
    pool.beforeCommit = beforeTheDatabase ? pause : null;
    pool.afterCommit = beforeTheDatabase ? null : pause;

    try (Tandem writer = Tandem.open(pool.source)) {
      Sql.update(writer.dataSource(), WRITE, 11, 1);
    }

    assertThat(List.of(join(readers.get(0)), join(readers.get(1)))).containsOnly(11L);
    assertThat(cells.get(1)).isEqualTo(11);
  }

  @Test
  void query_onASnapshotOlderThanMemory_isNotAccepted() throws Exception {
    TxRef<Long> copy = TxRef.of(20L);
    List<Long> differences = new ArrayList<>();
    AtomicInteger attempts = new AtomicInteger();
    Atomic.run(
        tx -> {
          read(1);
          if (attempts.incrementAndGet() == 1) {
            together(() -> write(2, 21), copy, 21);
          }
          differences.add(copy.get() - read(2));
        });

    assertThat(differences).containsExactly(0L);
    assertThat(attempts).hasValue(keepsSnapshot() ? 2 : 1);
  }

  @Test
  void keyedWrite_thatFoundNoRow_isNotTakenToHoldItsLock() throws Exception {
    // The statement misses row 1, then waits for row 2 while row 1 is committed.
    rig.update("DELETE FROM cells WHERE id = 1");
    TxRef<Long> rows = TxRef.of(1L);
    List<Long> differences = new CopyOnWriteArrayList<>();
    Future<?> updater;
    try (ExplicitTx blocker = Atomic.begin()) {
      write(2, 21);
      updater =
          start(
              () ->
                  Atomic.call(
                      tx -> {
                        int changed = rig.update("UPDATE cells SET v = 0 WHERE id IN (1, 2)");
                        return differences.add(rows.get() - changed);
                      }));
      Eventually.until(() -> lockWaiters() == 1);
      insert(1, 10);
      rows.set(2L);
      blocker.commit();
    }
    join(updater);

    assertThat(differences).containsExactly(0L);
    assertThat(committed()).containsExactly(0L, 0L);
  }

  @Test
  void insert_thatPassedThanksToALaterCommit_doesNotReturnToOlderReads() throws Exception {
    rig.update("DELETE FROM names");
    rig.update("INSERT INTO names VALUES (1)");
    TxRef<Long> taken = TxRef.of(1L);
    List<Long> takenWhenInserted = new ArrayList<>();
    AtomicInteger attempts = new AtomicInteger();
    Atomic.run(
        tx -> {
          long seen = taken.get();
          if (attempts.incrementAndGet() == 1) {
            together(() -> rig.update("DELETE FROM names WHERE n = 1"), taken, 0);
          }
          rig.update("INSERT INTO names VALUES (1)");
          takenWhenInserted.add(seen);
        });

    assertThat(takenWhenInserted).containsExactly(0L);
  }

  @Test
  void constraintError_causedByALaterCommit_isAConflict() throws Exception {
    TxRef<Long> taken = TxRef.of(0L);
    AtomicInteger attempts = new AtomicInteger();
    Atomic.run(
        tx -> {
          if (taken.get() == 0) {
            if (attempts.incrementAndGet() == 1) {
              together(() -> insert(3, 30), taken, 1);
            }
            insert(3, 31);
          }
        });

    assertThat(committed()).containsExactly(10L, 20L, 30L);
  }

  @Test
  void conflict_swallowedOrWrapped_is40001AndStillRerunsTheBlock() throws Exception {
    TxRef<Long> copy = TxRef.of(10L);
    List<Throwable> caught = new ArrayList<>();
    long result =
        Atomic.call(
            tx -> {
              long seen = copy.get();
              if (caught.size() < 2) {
                together(() -> write(1, seen + 1), copy, seen + 1);
                caught.add(catchThrowable(() -> read(1)));
                if (caught.size() == 2) {
                  throw new IllegalArgumentException(caught.get(1));
                }
              }
              return seen;
            });

    assertThat(result).isEqualTo(12);
    assertThat(caught).hasSize(2).allSatisfy(ReadProtocolTest::assertIsConflict);
  }

  @Test
  void conflict_inAJdbcTransaction_is40001AtTheStatementAndAtCommit() throws Exception {
    TxRef<Long> copy = TxRef.of(10L);
    try (Connection connection = rig.db.getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "INSERT INTO cells VALUES (3, " + copy.get() + ")");
      together(() -> write(1, 11), copy, 11);

      assertIsConflict(catchThrowable(() -> Rig.longs(connection, READ, 1)));
      assertIsConflict(catchThrowable(connection::commit));

      assertThat(Rig.longs(connection, READ, 1)).containsExactly(11L);
      connection.commit();
    }
    assertThat(committed()).containsExactly(11L, 20L);
  }

  @Test
  void block_thatJoinedAJdbcTransaction_throwsInsteadOfRerunning() throws Exception {
    TxRef<Long> copy = TxRef.of(10L);
    AtomicInteger attempts = new AtomicInteger();
    try (Connection connection = rig.db.getConnection()) {
      connection.setAutoCommit(false);
      assertThatThrownBy(
              () ->
                  Atomic.run(
                      tx -> {
                        attempts.incrementAndGet();
                        insert(3, copy.get());
                        together(() -> write(1, 11), copy, 11);
                        read(1);
                      }))
          .isInstanceOf(ConflictException.class);
      connection.rollback();
    }
    assertThat(attempts).hasValue(1);
    assertThat(committed()).containsExactly(11L, 20L);
  }

  private static void assertIsConflict(Throwable thrown) {
    assertThat(thrown).isInstanceOf(SQLTransactionRollbackException.class);
    assertThat(((SQLException) thrown).getSQLState()).isEqualTo("40001");
  }

  /** Commits a statement and a ref's new value as one transaction, on another thread. */
  private static void together(Callable<Integer> sql, TxRef<Long> ref, long value)
      throws Exception {
    elsewhere(
        () ->
            Atomic.call(
                tx -> {
                  ref.set(value);
                  return sql.call();
                }));
  }
}
