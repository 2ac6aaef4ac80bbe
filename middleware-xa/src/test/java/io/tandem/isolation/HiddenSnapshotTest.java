package io.tandem.isolation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.DurableServer;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;

/** PostgreSQL transactions that read from an older snapshot than their connection's level tells. */
class HiddenSnapshotTest {
  private static final String ROWS = "INSERT INTO cells VALUES (1, 10), (2, 20)";

  @Test
  void miss_inAnImportedSnapshot_isNotStored() throws Exception {
    inImportedSnapshot(
        (rig, connection) -> {
          TxCache<Integer, Long> cells =
              rig.tandem.cache("cells", 10, id -> rig.one(SharedRig.READ, id));
          assertThat(cells.get(1)).isEqualTo(10);
          connection.commit();
          assertThat(cells.get(1)).isEqualTo(11);
        });
  }

  @Test
  void ref_setFromAnImportedSnapshot_isNotCommitted() throws Exception {
    TxRef<Long> copy = TxRef.of(0L);
    inImportedSnapshot(
        (rig, connection) -> {
          copy.set(Rig.longs(connection, SharedRig.READ, 1).get(0));
          assertThatThrownBy(connection::commit).hasMessageContaining("SET TRANSACTION SNAPSHOT");
        });
    assertThat(copy.get()).isZero();
  }

  private interface Work {
    void run(Rig rig, Connection connection) throws Exception;
  }

  private static void inImportedSnapshot(Work work) throws Exception {
    try (Rig rig = new Rig(Setup.of(Engine.POSTGRESQL), SharedRig.CELLS, ROWS);
        Connection exporter = DriverManager.getConnection(rig.database.url());
        Connection connection = rig.db.getConnection()) {
      exporter.setAutoCommit(false);
      ResultSet exported = exporter.createStatement().executeQuery("SELECT pg_export_snapshot()");
      exported.next();
      rig.update(SharedRig.WRITE, 11, 1);
      connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      connection.setAutoCommit(false);
      SharedRig.execute(connection, "SET TRANSACTION SNAPSHOT '" + exported.getString(1) + "'");
      work.run(rig, connection);
    }
  }

  @Test
  void miss_afterAReloadRaisedTheDefaultLevel_getsNoOldRow() throws Exception {
    try (DurableServer server = new DurableServer();
        TestDatabase database = new TestDatabase(server.url());
        HikariDataSource pool = new HikariDataSource()) {
      database.execute(SharedRig.CELLS, ROWS);
      pool.setJdbcUrl(database.url());
      pool.setMaximumPoolSize(1);
      try (Tandem tandem = Tandem.open(pool);
          Tandem writer = Tandem.open(database.pool(1))) {
        DataSource db = tandem.dataSource();
        TxCache<Integer, Long> cells =
            tandem.cache("cells", 10, id -> Sql.one(db, SharedRig.READ, id));
        cells.get(2);
        database.execute(
            "ALTER SYSTEM SET default_transaction_isolation = 'repeatable read'",
            "SELECT pg_reload_conf()");
        Eventually.until(
            () ->
                Sql.one(
                        pool,
                        "SELECT 1 WHERE current_setting('transaction_isolation') = 'repeatable read'")
                    != null);
        AtomicInteger runs = new AtomicInteger();

        long seen =
            Atomic.call(
                tx -> {
                  Sql.update(db, SharedRig.WRITE, 21, 2);
                  if (runs.incrementAndGet() == 1) {
                    Rig.elsewhere(() -> Sql.update(writer.dataSource(), SharedRig.WRITE, 11, 1));
                  }
                  return cells.get(1);
                });

        assertThat(List.of(seen, cells.get(1))).containsOnly(11L);
      }
    }
  }
}
