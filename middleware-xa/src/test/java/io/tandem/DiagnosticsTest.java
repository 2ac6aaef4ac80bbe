package io.tandem;

import static io.tandem.rig.SharedRig.CELLS;
import static io.tandem.rig.SharedRig.READ;
import static io.tandem.rig.SharedRig.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.SharedRig;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Finding out why: what errors and {@link Tandem#stats} tell of conflicts and widening. */
class DiagnosticsTest {
  private static final String CHANGED = "another transaction changed what it had read: ";
  private static final String BUMP = "UPDATE cells SET v = v + 1 WHERE id = 1";

  private final TxRef<Integer> output = TxRef.named("output", 0);
  private Rig rig;

  private void open(Setup setup) throws Exception {
    rig =
        new Rig(
            setup,
            CELLS,
            "INSERT INTO cells VALUES (1, 10), (2, 20)",
            "CREATE TABLE users (id INT PRIMARY KEY, name VARCHAR(20), \"Odd name\" INT)");
  }

  private void openH2() throws Exception {
    open(Setup.of(Engine.H2));
  }

  @AfterEach
  void close() throws Exception {
    rig.close();
  }

  /** The message when, in every attempt, a rival commits between the reads and the commit. */
  private String report(int attempts, Callable<?> reads, Callable<?> rival) {
    return catchThrowableOfType(
            ConflictException.class,
            () ->
                Atomic.with(TxOptions.defaults().attempts(attempts))
                    .run(
                        tx -> {
                          reads.call();
                          output.set(1);
                          Rig.elsewhere(rival);
                        }))
        .getMessage();
  }

  private Long readBothTables() throws SQLException {
    rig.one("SELECT id FROM users WHERE id = 5");
    rig.one(READ, 2);
    return rig.one("SELECT v FROM cells /* secret */ WHERE id = 1 AND 'secret' <> ?", "secret");
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinators")
  void reruns_runningOut_nameTheTableAndTheStatementButNoValue(Setup setup) throws Exception {
    open(setup);
    assertThat(report(2, this::readBothTables, () -> rig.update(BUMP)))
        .isEqualToIgnoringCase(
            "Gave up after 2 conflicting attempt(s). In the last, "
                + CHANGED
                + "table public.cells, read by [SELECT v FROM cells WHERE id = ? AND ? <> ?]");
  }

  @Test
  void singleAttempt_namesTheTableAtFirstAndTheStatementOnceConflictsAreAbout() throws Exception {
    openH2();
    assertThat(report(1, this::readBothTables, () -> rig.update(BUMP)))
        .endsWith(CHANGED + "table PUBLIC.CELLS");
    assertThat(report(1, this::readBothTables, () -> rig.update(BUMP)))
        .contains("table PUBLIC.CELLS, read by [SELECT v FROM cells WHERE id = ? AND");
  }

  @Test
  void cacheHit_goneStale_namesTheTableOrTheCache() throws Exception {
    openH2();
    TxCache<Integer, Long> cells = rig.tandem.cache("cells", 10, id -> rig.one(READ, id));
    cells.get(1);
    assertThat(report(1, () -> cells.get(1), () -> rig.update(BUMP)))
        .endsWith(CHANGED + "table PUBLIC.CELLS");
    assertThat(report(1, () -> cells.get(1), Executors.callable(cells::invalidateAll)))
        .contains(CHANGED + "an invalidated entry of TxCache 'cells'");
  }

  @Test
  void scanOrUnknownSql_inAConflict_isNamed() throws Exception {
    openH2();
    assertThat(report(2, () -> rig.one("SELECT sum(v) FROM cells"), () -> rig.update(BUMP)))
        .endsWith("table PUBLIC.CELLS, read by [SELECT sum (v) FROM cells]");
    assertThat(report(2, () -> rig.one(READ, 2), () -> rig.update(BUMP + "; " + BUMP)))
        .contains("the whole database (the other's SQL may write anything)");
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#engines")
  void databasesOwnConflict_namesTheStatementAndIsCountedApart(Setup setup) throws Exception {
    open(setup.with(Setup.Level.REPEATABLE_READ));
    SQLException error =
        catchThrowableOfType(
            SQLException.class,
            () -> {
              try (Connection connection = rig.db.getConnection()) {
                connection.setAutoCommit(false);
                Rig.longs(connection, READ, 1);
                rig.database.execute(BUMP);
                SharedRig.execute(connection, "UPDATE cells SET v = 4711 WHERE id = 1");
              }
            });

    assertThat(error.getMessage()).contains("while running [" + WRITE + "]").doesNotContain("4711");
    assertThat(rig.tandem.stats().conflictsByCause()).containsEntry("database", 1L);
  }

  @Test
  void stats_afterConflicts_countCausesAndListTheHottestFirst() throws Exception {
    openH2();
    TxRef<Integer> input = TxRef.named("input", 0);
    report(2, () -> rig.one(READ, 1) + input.get(), () -> input.update(n -> n + 1));
    report(3, () -> rig.one(READ, 1), () -> rig.update(BUMP));

    Tandem.Stats stats = rig.tandem.stats();
    assertThat(stats.conflicts()).isEqualTo(5);
    assertThat(stats.conflictsByCause())
        .isEqualTo(Map.of("memory", 2L, "rows", 3L, "database", 0L, "waiting", 0L, "other", 0L));
    assertThat(stats.hottestConflicts())
        .containsExactly(
            Map.entry(CHANGED + "table PUBLIC.CELLS, read by [" + READ + "]", 3L),
            Map.entry(CHANGED + "TxRef 'input'", 2L));
  }

  @Test
  void committer_holdingARefForTooLong_isCountedAsWaiting() throws Exception {
    openH2();
    Atomic.run(
        tx -> {
          output.set(1);
          tx.onPrepare(
              () -> {
                Callable<?> reads = () -> rig.one(READ, 1) + output.get();
                assertThat(Rig.elsewhere(() -> report(1, reads, () -> 0)))
                    .endsWith("waited too long for another transaction to commit: TxRef 'output'");
                return true;
              });
        });

    assertThat(rig.tandem.stats().conflictsByCause()).containsEntry("waiting", 1L);
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#engines")
  void stats_afterWideStatements_listThemWithoutValues(Setup setup) throws Exception {
    open(setup);
    for (int i = 0; i < 3; i++) {
      rig.one(READ, i);
      rig.one("SELECT u.\"Odd name\" FROM users u WHERE name IN ('secret" + i + "', $$secret$$)");
    }
    rig.update("DELETE FROM users WHERE id = 4711; DELETE FROM users -- secret");

    Map<String, Long> widened = rig.tandem.stats().mostWidened();
    assertThat(widened)
        .containsExactly(
            Map.entry("SELECT u.\"Odd name\" FROM users u WHERE name IN (?, ?)", 3L),
            Map.entry("DELETE FROM users WHERE id = ?; DELETE FROM users", 1L));
    assertThat(rig.tandem.footprint(widened.keySet().iterator().next()).widenedBecause())
        .singleElement()
        .satisfies(why -> assertThat(why.toLowerCase(Locale.ROOT)).contains("users is read whole"));
  }

  @Test
  void stats_afterAFloodOfLongWideStatements_stayBoundedAndKeepTheFrequentOne() throws Exception {
    openH2();
    for (int i = 0; i < 300; i++) {
      rig.one("SELECT v AS v" + i + " FROM cells ORDER BY v" + ", id".repeat(i));
      rig.one("SELECT sum(v) FROM cells");
    }

    Map<String, Long> widened = rig.tandem.stats().mostWidened();
    assertThat(widened).hasSize(20).containsEntry("SELECT sum (v) FROM cells", 300L);
    assertThat(widened.keySet()).allMatch(statement -> statement.length() < 1_010);
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinators")
  void commitTime_growsWithDatabaseCommitsOnly(Setup setup) throws Exception {
    open(setup);
    rig.one(READ, 1);
    assertThat(rig.tandem.stats().commitTime()).isZero();

    long start = System.nanoTime();
    rig.update(BUMP);
    assertThat(rig.tandem.stats().commitTime())
        .isPositive()
        .isLessThan(Duration.ofNanos(System.nanoTime() - start));
  }

  @Test
  void stats_withCaches_haveEachOnesCountsAsTheyWere() throws Exception {
    openH2();
    TxCache<Integer, Long> cells = rig.tandem.cache("cells", 10, id -> rig.one(READ, id));
    rig.tandem.cache("unused", 10, id -> id);
    cells.get(1);
    cells.get(1);
    Map<String, TxCache.Stats> caches = rig.tandem.stats().caches();
    cells.get(1);

    assertThat(caches).containsOnlyKeys("cells", "unused");
    assertThat(caches.get("cells").hits()).isOne();
    assertThat(caches.get("cells").misses()).isOne();
  }
}
