package io.tandem.isolation;

import static io.tandem.rig.Rig.await;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.rig.WatchedPool;
import io.tandem.sql.Guard;
import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxRef;
import io.tandem.stm.TxSet;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@link Guard#FOR_SHARE} adds to validation, and what it must leave alone. */
@ParameterizedClass
@MethodSource("setups")
class ForShareTest extends SharedRig {
  static List<Setup> setups() {
    return Setup.engines().stream().map(setup -> setup.with(Guard.FOR_SHARE)).toList();
  }

  @Override
  public List<String> schema(Engine engine) {
    List<String> schema =
        new ArrayList<>(
            List.of(
                "CREATE TABLE ranks (id INT PRIMARY KEY, v INT)",
                "CREATE INDEX ON ranks (v)",
                "INSERT INTO ranks VALUES (1, 10), (3, 30)",
                "CREATE VIEW summed AS SELECT sum(v) AS v FROM cells",
                "CREATE VIEW united AS SELECT v FROM cells UNION ALL SELECT v FROM ranks"));
    if (engine == Engine.POSTGRESQL) {
      schema.add("CREATE MATERIALIZED VIEW frozen AS SELECT v FROM ranks");
      schema.add("CREATE SEQUENCE counter");
    }
    return schema;
  }

  /** Figures 4.10 and 4.11 of Dias's thesis. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void get_racingADelete_waitsIfItLocksAndIsRerunIfNot(boolean locking) throws Exception {
    Guard guard = locking ? Guard.FOR_SHARE : Guard.VALIDATE;
    List<String> trace = new CopyOnWriteArrayList<>();
    TxSet<Integer> cache = new TxSet<>();
    CountDownLatch deleted = new CountDownLatch(1);
    try (Tandem tandem = open(rig.database.pool(2), guard)) {
      DataSource db = tandem.dataSource();
      Future<?> get;
      try (ExplicitTx delete = Atomic.begin()) {
        Sql.update(db, "DELETE FROM cells WHERE id = 1");
        cache.remove(1);
        get =
            start(
                () ->
                    Atomic.call(
                        tx -> {
                          trace.add("B starts");
                          if (!cache.contains(1) && Sql.one(db, READ, 1) != null) {
                            cache.add(1);
                            trace.add("B caches");
                          }
                          await(deleted);
                          return true;
                        }));
        Eventually.until(() -> trace.contains("B caches") || lockWaiters() == 1);
        trace.add("A commits");
        delete.commit();
      }
      deleted.countDown();
      join(get);
    }

    assertThat(cache).isEmpty();
    assertThat(trace)
        .isEqualTo(
            locking
                ? List.of("B starts", "A commits")
                : List.of("B starts", "B caches", "A commits", "B starts"));
  }

  @Test
  void query_lockable_getsTheClauseAndTheSameRows() throws Exception {
    assertRunAs(
        isPostgres() ? " FOR SHARE" : " FOR UPDATE",
        List.of(
            "SELECT v FROM cells",
            "SELECT v FROM cells WHERE id IN (1, 7)",
            "SELECT abs(v) FROM cells WHERE v > 10",
            "SELECT c.v + r.v FROM cells c JOIN ranks r ON r.id = c.id",
            "SELECT v FROM cells WHERE id IN (SELECT id FROM ranks)"));
  }

  @Test
  void query_endingInACommentOrSemicolon_isStillLocked() throws Exception {
    for (String ending : List.of(" -- why", ";", " /* why */ ; ")) {
      assertHoldsOffOutsiders("SELECT v FROM cells WHERE id = 1" + ending);
    }
  }

  private void assertHoldsOffOutsiders(String query) throws Exception {
    Future<?> outsider;
    try (ExplicitTx tx = Atomic.begin()) {
      long before = rig.one(query);
      outsider =
          start(
              () -> {
                rig.database.execute("UPDATE cells SET v = v + 1 WHERE id = 1");
                return true;
              });
      Eventually.until(() -> outsider.isDone() || lockWaiters() == 1);
      assertThat(outsider).as(query).isNotDone();
      assertThat(rig.one(query)).isEqualTo(before);
      tx.commit();
    }
    join(outsider);
  }

  @Test
  void query_unlockable_runsUnchanged() throws Exception {
    List<String> queries =
        new ArrayList<>(
            List.of(
                "SELECT count(*) FROM cells",
                "SELECT DISTINCT v FROM cells",
                "SELECT v FROM cells GROUP BY v",
                "SELECT 1 FROM cells HAVING count(*) > 0",
                "SELECT row_number() OVER () FROM cells",
                "SELECT v FROM cells UNION SELECT v FROM ranks",
                "SELECT v FROM cells INTERSECT SELECT v FROM ranks",
                "SELECT v FROM cells EXCEPT SELECT v FROM ranks",
                "VALUES (1), (2)",
                "SELECT 1",
                "SELECT n FROM (VALUES (1), (2)) AS t (n)",
                "SELECT r.v FROM cells c LEFT JOIN ranks r ON r.id = c.id",
                "SELECT c.v FROM cells c RIGHT JOIN ranks r ON r.id = c.id",
                "SELECT s FROM (SELECT sum(v) AS s FROM cells) AS t",
                "WITH t AS (SELECT v FROM cells) SELECT v FROM t",
                "SELECT v FROM summed",
                "SELECT v FROM united",
                "SELECT v FROM cells ORDER BY v DESC LIMIT 1",
                "SELECT v FROM cells WHERE id = 1 FOR UPDATE"));
    if (isPostgres()) {
      queries.addAll(
          List.of(
              "SELECT generate_series(1, id) FROM cells",
              "SELECT n FROM cells, generate_series(1, 2) AS n",
              "SELECT c.v FROM cells c FULL JOIN ranks r ON r.id = c.id",
              "SELECT v FROM frozen",
              "SELECT last_value FROM counter"));
    }
    assertRunAs("", queries);
  }

  private void assertRunAs(String addition, List<String> queries) throws Exception {
    WatchedPool pool = new WatchedPool(rig.database.pool(1));
    try (Tandem tandem = open(pool.source, Guard.FOR_SHARE)) {
      for (String query : queries) {
        List<Long> rows =
            Atomic.call(
                tx -> {
                  try (Connection connection = tandem.dataSource().getConnection()) {
                    return Rig.longs(connection, query);
                  }
                });
        assertThat(rows).as(query).containsExactlyInAnyOrderElementsOf(Rig.longs(outside, query));
        assertThat(pool.sql).contains(query + addition);
      }
    }
  }

  @Test
  void query_inAReadOnlyDatabaseTransaction_runsUnlocked() throws Exception {
    assumeTrue(isPostgres());
    for (String setting : List.of("READ ONLY", "ISOLATION LEVEL REPEATABLE READ, READ ONLY")) {
      Atomic.run(
          tx -> {
            execute("SET TRANSACTION " + setting);
            assertThat(read(1)).isEqualTo(10);
          });
    }
    assertHoldsOffOutsiders("SELECT v FROM cells WHERE id = 1");

    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(rig.database.url());
    config.setMaximumPoolSize(1);
    config.setReadOnly(true);
    try (HikariDataSource pool = new HikariDataSource(config);
        Tandem tandem = open(pool, Guard.FOR_SHARE)) {
      Atomic.run(tx -> assertThat(Sql.one(tandem.dataSource(), READ, 2)).isEqualTo(20));
    }
  }

  @Test
  void query_byARoleThatMayNotLockEveryRow_returnsThemAll() throws Exception {
    assumeTrue(isPostgres());
    // A role that every server has, since one that is created would outlive the database.
    rig.database.execute(
        "CREATE TABLE seen AS SELECT * FROM cells",
        "CREATE TABLE policed AS SELECT * FROM cells",
        "GRANT SELECT ON seen TO pg_monitor",
        "GRANT SELECT, UPDATE ON policed TO pg_monitor",
        "ALTER TABLE policed ENABLE ROW LEVEL SECURITY",
        "CREATE POLICY reading ON policed FOR SELECT USING (true)",
        "CREATE POLICY writing ON policed FOR UPDATE USING (id = 1)");
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(rig.database.url());
    config.setMaximumPoolSize(1);
    config.setConnectionInitSql("SET ROLE pg_monitor");
    try (HikariDataSource pool = new HikariDataSource(config);
        Tandem tandem = open(pool, Guard.FOR_SHARE)) {
      for (String table : List.of("seen", "policed")) {
        String query = "SELECT v FROM " + table + " WHERE id = 2";
        Atomic.run(tx -> assertThat(Sql.one(tandem.dataSource(), query)).as(table).isEqualTo(20));
      }
    }
    // And after the tables' owner has been found able to lock them.
    for (String table : List.of("seen", "policed")) {
      String query = "SELECT v FROM " + table + " WHERE id = 2";
      Atomic.run(tx -> rig.one(query));
      Atomic.run(
          tx -> {
            execute("SET LOCAL ROLE pg_monitor");
            assertThat(rig.one(query)).as(table).isEqualTo(20);
          });
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"cells", "ranks"})
  void readThenUpdate_byTwoAtOnce_isUntangledWithoutTheDeadlockDetector(String table)
      throws Exception {
    assumeTrue(isPostgres());
    String query = "SELECT v FROM " + table + " WHERE id = 1";
    long before = rig.one(query);
    CountDownLatch bothRead = new CountDownLatch(2);
    Contender increment =
        (db, attempt) -> {
          long value = Sql.one(db, query);
          bothRead.countDown();
          await(bothRead);
          Sql.update(db, "UPDATE " + table + " SET v = ? WHERE id = 1", value + 1);
        };

    raceWithNoDetector(increment, increment);

    assertThat(rig.one(query)).isEqualTo(before + 2);
  }

  @Test
  void reruns_lockingInOppositeOrders_areUntangledWithoutTheDeadlockDetector() throws Exception {
    assumeTrue(isPostgres());
    CountDownLatch crossed = new CountDownLatch(2);

    raceWithNoDetector(transferOnRerun(1, 2, crossed), transferOnRerun(2, 1, crossed));

    assertThat(committed()).containsExactly(11L, 19L);
  }

  /** A rerun locks what it reads exclusively. */
  private static Contender transferOnRerun(int from, int to, CountDownLatch crossed) {
    TxRef<Integer> bait = TxRef.of(0);
    return (db, attempt) -> {
      if (attempt == 1) {
        bait.set(bait.get() + 1);
        Rig.elsewhere(Executors.callable(() -> bait.set(5)));
        return;
      }
      long source = Sql.one(db, READ, from);
      crossed.countDown();
      await(crossed);
      long target = Sql.one(db, READ, to);
      Sql.update(db, WRITE, source - from, from);
      Sql.update(db, WRITE, target + from, to);
    };
  }

  private interface Contender {
    void run(DataSource db, int attempt) throws Exception;
  }

  /** A deadlock that is left to PostgreSQL ends in a lock timeout here, which is not rerun. */
  private void raceWithNoDetector(Contender... contenders) throws Exception {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(rig.database.url());
    config.setMaximumPoolSize(contenders.length);
    config.setConnectionInitSql("SET deadlock_timeout = '1h'; SET lock_timeout = '20s'");
    try (HikariDataSource pool = new HikariDataSource(config);
        Tandem tandem = open(pool, Guard.FOR_SHARE)) {
      List<Future<?>> threads = new ArrayList<>();
      for (Contender contender : contenders) {
        AtomicInteger attempts = new AtomicInteger();
        threads.add(
            start(
                () -> {
                  Atomic.run(tx -> contender.run(tandem.dataSource(), attempts.incrementAndGet()));
                  return true;
                }));
      }
      for (Future<?> thread : threads) {
        join(thread);
      }
    }
  }

  private static Tandem open(DataSource pool, Guard guard) {
    return Tandem.builder().database("db", pool).guard(guard).build();
  }
}
