package io.tandem.isolation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.SharedRig;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.testing.Engine;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransactionRollbackException;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What an error says of the data, and what it does not. */
class StatementErrorTest {
  private static final Setup POSTGRES = Setup.of(Engine.POSTGRESQL);
  private static final String COPY =
      "UPDATE cells SET v = (SELECT v FROM cells WHERE id = %s) WHERE id = %s";
  private static final String SEATS = "CREATE TABLE seat (no INT PRIMARY KEY)";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE cells SET v = 21 WHERE id = 2",
        "DELETE FROM cells WHERE id = 2",
        "INSERT INTO cells VALUES (3, 30)"
      })
  void write_thatRanAndThenFailedInTheDriver_reachesTheCache(String write) throws Exception {
    try (Rig rig =
        new Rig(POSTGRES, SharedRig.CELLS, "INSERT INTO cells VALUES (1, 10), (2, 20)")) {
      TxCache<Integer, List<Long>> cells =
          rig.tandem.cache("cells", 10, id -> rig.longs(SharedRig.READ, id));
      cells.getAll(List.of(2, 3));
      Atomic.run(
          tx -> {
            rig.update(SharedRig.WRITE, 11, 1);
            assertThatThrownBy(() -> rig.longs(write)).isInstanceOf(SQLException.class);
          });

      assertThat(rig.committed("SELECT sum(v) FROM cells")).isNotEqualTo(List.of(31L));
      for (int id : List.of(2, 3)) {
        assertThat(cells.get(id)).isEqualTo(rig.committed(SharedRig.READ, id));
      }
    }
  }

  @Test
  void batch_thatTimedOutHalfway_hasItsReadsValidated() throws Exception {
    assertValidatedAfterTimeout(
        BatchUpdateException.class,
        connection -> {
          try (PreparedStatement copy = connection.prepareStatement(COPY.formatted(2, "?"))) {
            for (int id : List.of(1, 3)) {
              copy.setInt(1, id);
              copy.addBatch();
            }
            copy.executeBatch();
          }
        });
  }

  @Test
  void severalStatements_thatTimedOutHalfway_haveTheirReadsValidated() throws Exception {
    assertValidatedAfterTimeout(
        SQLTimeoutException.class,
        connection ->
            SharedRig.execute(connection, COPY.formatted(2, 1) + ";" + COPY.formatted(2, 3)));
  }

  private interface Work {
    void on(Connection connection) throws SQLException;
  }

  /** The work copies cell 2 to cell 1, and then times out on cell 3. */
  private static void assertValidatedAfterTimeout(Class<? extends SQLException> error, Work work)
      throws Exception {
    try (Rig rig =
            new Rig(
                Setup.of(Engine.H2),
                SharedRig.CELLS,
                "INSERT INTO cells VALUES (1, 10), (2, 20), (3, 30)");
        Connection locker = DriverManager.getConnection(rig.database.url());
        Connection connection = rig.db.getConnection()) {
      locker.setAutoCommit(false);
      SharedRig.execute(locker, "UPDATE cells SET v = 31 WHERE id = 3");
      SharedRig.execute(connection, "SET LOCK_TIMEOUT 1");
      connection.setAutoCommit(false);
      assertThatThrownBy(() -> work.on(connection)).isInstanceOf(error);
      Rig.elsewhere(() -> rig.update(COPY.formatted(1, 2)));
      // Each has copied the other's old value, which no serial order gives.
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
    }
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinatorsAndLevels")
  void batch_inAutoCommitThatLostARace_isRerun(Setup setup) throws Exception {
    String claim = "INSERT INTO seat SELECT 1 WHERE NOT EXISTS (SELECT 1 FROM seat WHERE no = 1)";
    String waiters =
        setup.engine() == Engine.H2
            ? "SELECT 1 FROM INFORMATION_SCHEMA.SESSIONS WHERE EXECUTING_STATEMENT LIKE 'INSERT%'"
            : "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    try (Rig rig = new Rig(setup, SEATS);
        Connection winner = rig.db.getConnection()) {
      winner.setAutoCommit(false);
      SharedRig.execute(winner, claim);
      Future<int[]> loser =
          Rig.start(
              () -> {
                try (Connection connection = rig.db.getConnection();
                    PreparedStatement batch = connection.prepareStatement(claim)) {
                  batch.addBatch();
                  batch.addBatch();
                  return batch.executeBatch();
                }
              });
      Eventually.until(() -> !rig.committed(waiters).isEmpty());
      winner.commit();
      assertThat(Rig.join(loser)).containsExactly(0, 0);
    }
  }

  @Test
  void insert_thatFoundNoRowAndThenMetIt_conflicts() throws Exception {
    SQLException lost =
        errorOfLoser(
            "INSERT INTO seat SELECT 1 WHERE NOT EXISTS (SELECT 1 FROM seat WHERE no = 1)");

    assertThat(lost.getSQLState()).isEqualTo("40001");
    assertThat(((SQLException) lost.getCause()).getSQLState()).isEqualTo("23505");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "MERGE INTO seat s USING (VALUES (1)) v(no) ON s.no = v.no WHEN NOT MATCHED THEN INSERT VALUES (1)",
        "MERGE INTO seat USING (SELECT 1) v ON no = 1 WHEN MATCHED THEN UPDATE SET no = 1 WHEN NOT MATCHED THEN INSERT VALUES (1)",
        "INSERT INTO seat SELECT coalesce(max(no), 0) + 1 FROM seat",
        "WITH u AS (UPDATE seat SET no = 1 WHERE no = 1 RETURNING no) INSERT INTO seat SELECT 1 WHERE NOT EXISTS (SELECT 1 FROM u)"
      })
  void upsert_thatFoundNoRowAndThenMetIt_conflicts(String upsert) throws Exception {
    assertThat(errorOfLoser(upsert).getSQLState()).isEqualTo("40001");
  }

  @Test
  void insert_afterAQueryThatFoundNoRow_conflicts() throws Exception {
    SQLException lost =
        errorOfLoser("SELECT 1 FROM seat WHERE no = 1", "INSERT INTO seat VALUES (1)");

    assertThat(lost.getSQLState()).isEqualTo("40001");
    assertThat(((SQLException) lost.getCause()).getSQLState()).isEqualTo("23505");
  }

  @Test
  void insert_thatAskedNothingFirst_keepsItsOwnError() throws Exception {
    assertThat(errorOfLoser("INSERT INTO seat VALUES (1)").getSQLState()).isEqualTo("23505");
  }

  private static SQLException errorOfLoser(String... statements) throws Exception {
    try (Rig rig = new Rig(POSTGRES, SEATS);
        Connection winner = rig.db.getConnection()) {
      winner.setAutoCommit(false);
      for (String sql : statements) {
        SharedRig.execute(winner, sql);
      }
      Future<SQLException> loser =
          Rig.start(
              () -> {
                try (Connection connection = rig.db.getConnection()) {
                  connection.setAutoCommit(false);
                  for (String sql : statements) {
                    SharedRig.execute(connection, sql);
                  }
                  throw new AssertionError("Both inserted");
                } catch (SQLException e) {
                  return e;
                }
              });
      Eventually.until(
          () ->
              !rig.committed(
                      "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")
                  .isEmpty());
      winner.commit();
      return Rig.join(loser);
    }
  }
}
