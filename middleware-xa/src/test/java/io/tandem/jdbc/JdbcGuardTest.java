package io.tandem.jdbc;

import static io.tandem.rig.Rig.elsewhere;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.rig.WatchedPool;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.BatchUpdateException;
import java.sql.Blob;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.sql.Wrapper;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Where Tandem's JDBC differs from the driver's, so that nothing gets round the guard. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#coordinators")
class JdbcGuardTest extends SharedRig {
  @Override
  public List<String> schema(Engine engine) {
    return engine == Engine.H2
        ? List.of("CREATE TABLE documents AS SELECT CAST(X'74657874' AS BLOB) AS body")
        : List.of(
            "CREATE TABLE documents AS SELECT CAST(lo_from_bytea(0, 'text') AS BIGINT) AS body",
            "CREATE TABLE ranks (id INT PRIMARY KEY, v INT, indexed INT UNIQUE)",
            "INSERT INTO ranks VALUES (1, 1, 1)",
            "CREATE PROCEDURE commits() LANGUAGE plpgsql AS 'BEGIN COMMIT; END'",
            "CREATE FUNCTION cursor_of_cells() RETURNS refcursor LANGUAGE plpgsql AS 'DECLARE c"
                + " refcursor; BEGIN OPEN c FOR SELECT * FROM cells; RETURN c; END'");
  }

  @Test
  void everyWayBack_fromAnyObject_leadsToTandemsOwn() throws Exception {
    try (Connection connection = rig.db.getConnection();
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery("SELECT ARRAY[1, 2]")) {
      DatabaseMetaData metaData = connection.getMetaData();
      rows.next();

      assertThat(statement.getConnection()).isSameAs(connection);
      assertThat(metaData.getConnection()).isSameAs(connection);
      assertThat(rows.getStatement()).isSameAs(statement);
      assertThat(metaData.getSchemas().getStatement()).isNull();
      assertThat(rows.getArray(1).getResultSet().getStatement()).isNull();
      assertThat(((java.sql.Array) rows.getObject(1)).getResultSet().getStatement()).isNull();
      assertThat(connection.unwrap(Connection.class)).isSameAs(connection);
      Class<?> drivers = outside.getClass();
      for (Wrapper wrapper : List.of(rig.db, connection, statement, rows, metaData)) {
        assertThat(wrapper.isWrapperFor(drivers)).isFalse();
        assertThatThrownBy(() -> wrapper.unwrap(drivers))
            .isInstanceOf(SQLFeatureNotSupportedException.class)
            .hasMessageContaining("guard");
      }
    }
  }

  @Test
  void refCursor_asAColumn_hasNoWayToTheDriver() throws Exception {
    assumeTrue(isPostgres());
    Atomic.run(
        tx -> {
          try (Connection connection = rig.db.getConnection();
              Statement statement = connection.createStatement();
              ResultSet rows = statement.executeQuery("SELECT cursor_of_cells()")) {
            rows.next();
            assertThat(((ResultSet) rows.getObject(1)).getStatement()).isNull();
          }
        });
  }

  @Test
  void largeObject_changedInPlace_isRefused() throws Exception {
    Atomic.run(
        tx -> {
          try (Connection connection = rig.db.getConnection();
              Statement statement = connection.createStatement();
              ResultSet rows = statement.executeQuery("SELECT body FROM documents")) {
            rows.next();
            Blob blob = rows.getBlob(1);
            assertThat(blob.length()).isEqualTo(4);
            assertState("0A000", () -> blob.setBytes(1, new byte[1]));
            assertState("0A000", () -> blob.truncate(0));
          }
        });
  }

  @Test
  void transactionControl_inSqlText_isRefusedAndCommitsNothing() throws Exception {
    List<String> texts =
        new ArrayList<>(
            List.of(
                "COMMIT",
                "/* why */ commit work",
                "SELECT 1; COMMIT",
                "ROLLBACK",
                "BEGIN",
                "END",
                "{ COMMIT }",
                "PREPARE TRANSACTION 'x'",
                "SET AUTOCOMMIT TRUE"));
    texts.addAll(
        isPostgres()
            ? List.of("CALL commits()", "DO 'BEGIN COMMIT; END'", "COMMIT AND CHAIN")
            : List.of("EXECUTE IMMEDIATE 'COMMIT'", "PREPARE COMMIT x", "SELECT 1; { COMMIT }"));
    for (String sql : texts) {
      try (ExplicitTx tx = Atomic.begin()) {
        write(1, 11);
        assertThatThrownBy(() -> execute(sql), sql).isInstanceOf(SQLException.class);
        tx.rollback();
      }
      assertThat(committed()).as(sql).containsExactly(10L, 20L);
    }
  }

  @Test
  void statementsAndSettings_thatH2CommitsOn_areExactlyThoseRefusedInABlock() throws Exception {
    assumeFalse(isPostgres() || setup.twoPhase());
    for (String sql :
        List.of(
            "CREATE TABLE IF NOT EXISTS spare (n INT)",
            "CREATE INDEX IF NOT EXISTS by_n ON spare (n)",
            "ALTER TABLE spare ADD IF NOT EXISTS m INT",
            "COMMENT ON TABLE spare IS 'spare'",
            "TRUNCATE TABLE spare",
            "ANALYZE",
            "DROP TABLE spare",
            "SET MODE Regular",
            "SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL READ COMMITTED",
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
            "SET LOCK_TIMEOUT 10000",
            "SET QUERY_TIMEOUT 0",
            "SET SCHEMA PUBLIC",
            "SET SCHEMA_SEARCH_PATH PUBLIC",
            "SET TIME ZONE LOCAL",
            "SET @x = 1",
            "CALL 1",
            "{call abs(1)}",
            "EXPLAIN SELECT 1",
            "SHOW TABLES",
            "TABLE cells",
            "MERGE INTO cells KEY (id) VALUES (2, 20)",
            "SAVEPOINT s")) {
      outside.setAutoCommit(false);
      execute(outside, "UPDATE cells SET v = 11 WHERE id = 1");
      execute(outside, sql);
      outside.rollback();
      outside.setAutoCommit(true);
      boolean commits = committed().contains(11L);
      resetCells();

      try (ExplicitTx tx = Atomic.begin()) {
        if (commits) {
          assertState("25001", () -> execute(sql));
        } else {
          execute(sql);
        }
        tx.rollback();
      }
    }
  }

  @Test
  void ddl_inAutoCommit_refreshesCachesAndTheCatalog() throws Exception {
    execute("CREATE TABLE notes (id INT PRIMARY KEY)");
    TxCache<Integer, Long> notes = cache(id -> rig.one("SELECT id FROM notes WHERE id = ?", id));
    rig.update("INSERT INTO notes VALUES (1)");
    assertThat(notes.get(1)).isEqualTo(1);
    execute("TRUNCATE TABLE notes");
    assertThat(notes.get(1)).isNull();

    execute("ALTER TABLE notes ADD FOREIGN KEY (id) REFERENCES cells ON DELETE CASCADE");
    rig.update("INSERT INTO notes VALUES (1)");
    assertThat(notes.get(1)).isEqualTo(1);
    rig.update("DELETE FROM cells WHERE id = 1");
    assertThat(notes.get(1)).isNull();

    execute("DROP TABLE notes");
    assertThatThrownBy(() -> notes.get(1)).hasCauseInstanceOf(SQLException.class);
  }

  @Test
  void ddl_inAPostgresTransaction_rollsBackWithIt() throws Exception {
    assumeTrue(isPostgres());
    TxCache<Integer, Long> cells = cache(this::read);
    try (ExplicitTx tx = Atomic.begin()) {
      assertThat(cells.get(1)).isEqualTo(10);
      execute("ALTER TABLE cells ALTER v TYPE BIGINT USING v + 1");
      assertThat(cells.get(1)).isEqualTo(11);
      tx.rollback();
    }
    assertThat(cells.get(1)).isEqualTo(10);
  }

  @Test
  void statementThatCommitsByItself_afterAWrite_isRefusedAndBeforeOneRuns() throws Exception {
    List<String> statements =
        isPostgres()
            ? List.of(
                "VACUUM cells",
                "CREATE INDEX CONCURRENTLY by_v ON cells (v)",
                "DROP INDEX CONCURRENTLY by_v")
            : List.of("ANALYZE", "CREATE INDEX by_v ON cells (v)", "DROP INDEX by_v");
    try (Connection connection = rig.db.getConnection()) {
      connection.setAutoCommit(false);
      for (String sql : statements) {
        execute(connection, "DELETE FROM cells");
        assertState("25001", () -> execute(connection, sql));
        connection.rollback();
        execute(connection, sql);
      }
    }
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void batch_failingInAutoCommit_countsNoRowThatWasUndone() throws Exception {
    try (Connection connection = rig.db.getConnection();
        PreparedStatement insert = connection.prepareStatement("INSERT INTO cells VALUES (?, 0)")) {
      for (int id : List.of(3, 1, 4)) {
        insert.setInt(1, id);
        insert.addBatch();
      }
      BatchUpdateException failure =
          catchThrowableOfType(BatchUpdateException.class, insert::executeBatch);

      assertThat(failure.getSQLState()).isEqualTo("23505");
      assertThat(failure.getUpdateCounts()).containsOnly(Statement.EXECUTE_FAILED);
    }
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void batch_thatH2RollsBackAfterAnEarlierError_doomsTheTransaction() throws Exception {
    assumeFalse(isPostgres());
    insert(3, 30);
    try (Connection connection = rig.db.getConnection();
        PreparedStatement update =
            connection.prepareStatement("UPDATE cells SET v = 1 / ? WHERE id = ?")) {
      connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      connection.setAutoCommit(false);
      execute(connection, "UPDATE cells SET v = 31 WHERE id = 3");
      execute(outside, "UPDATE cells SET v = 21 WHERE id = 2");
      for (int id = 1; id <= 2; id++) {
        update.setInt(1, id - 1);
        update.setInt(2, id);
        update.addBatch();
      }
      assertThatThrownBy(update::executeBatch).isInstanceOf(SQLException.class);
      assertState("40001", connection::commit);
    }
  }

  @Test
  void statement_preparedInOneTransaction_runsInWhicheverIsOpen() throws Exception {
    try (Connection connection = rig.db.getConnection()) {
      PreparedStatement add =
          Atomic.call(tx -> Rig.prepare(connection, "UPDATE cells SET v = v + 1 WHERE id = ?", 1));
      Atomic.run(tx -> add.executeUpdate());
      add.executeUpdate();
      try (ExplicitTx tx = Atomic.begin()) {
        write(2, 21);
        add.executeUpdate();
        tx.rollback();
      }
      Atomic.run(tx -> add.executeUpdate());
    }
    assertThat(committed()).containsExactly(13L, 20L);
  }

  /** Changing an indexed column makes Tandem lock the row with a query of its own first. */
  @ParameterizedTest
  @ValueSource(strings = {"v", "indexed"})
  void statement_waitingForALock_endsByCancelOrEitherTimeout(String column) throws Exception {
    assumeTrue(isPostgres() && !setup.twoPhase());
    String sql = "UPDATE ranks SET " + column + " = 2 WHERE id = 1";
    try (ExplicitTx holder = Atomic.begin();
        Connection connection = rig.db.getConnection();
        PreparedStatement update = connection.prepareStatement(sql)) {
      rig.update(sql);
      Future<Integer> cancelled = start(update::executeUpdate);
      Eventually.until(() -> lockWaiters() == 1);
      update.cancel();
      assertThatThrownBy(() -> join(cancelled))
          .cause()
          .hasFieldOrPropertyWithValue("SQLState", "57014");

      update.setQueryTimeout(1);
      assertThatThrownBy(() -> elsewhere(update::executeUpdate))
          .cause()
          .hasFieldOrPropertyWithValue("SQLState", "57014");

      Atomic.Runner brief = Atomic.with(TxOptions.defaults().timeout(Duration.ofMillis(100)));
      assertThatThrownBy(() -> elsewhere(() -> brief.call(tx -> rig.update(sql))))
          .cause()
          .isInstanceOf(SQLTimeoutException.class);
      holder.rollback();
    }
  }

  @Test
  void query_beforeTheFirstWriteAtReadCommitted_needsNoDatabaseCommit() throws Exception {
    WatchedPool pool = new WatchedPool(rig.database.pool(1));
    try (Tandem tandem = Tandem.open(pool.source)) {
      List<String> commits = new ArrayList<>();
      pool.beforeCommit = () -> commits.add("commit");
      Atomic.run(tx -> Sql.one(tandem.dataSource(), READ, 1));
      assertThat(commits).isEmpty();
      Atomic.run(tx -> Sql.update(tandem.dataSource(), WRITE, 11, 1));
      assertThat(commits).hasSize(1);
    }
  }

  @Test
  void query_pastItsTimeout_failsAndLeavesTheConnectionUsable() throws Exception {
    assumeFalse(setup.twoPhase());
    try (Connection connection = rig.db.getConnection();
        Statement statement = connection.createStatement()) {
      statement.setQueryTimeout(1);
      String endless =
          isPostgres() ? "SELECT pg_sleep(60)" : "SELECT sum(X / 3) FROM SYSTEM_RANGE(1, 1e11)";
      assertState("57014", () -> statement.execute(endless));
      statement.setQueryTimeout(0);
      assertThat(Rig.longs(connection, READ, 1)).containsExactly(10L);
    }
  }

  @Test
  void write_whenReadOnly_isRefused() throws Exception {
    Atomic.Runner readOnly = Atomic.with(TxOptions.defaults().readOnly());
    for (String sql : List.of("DELETE FROM cells", "SELECT 1; UPDATE cells SET v = 0")) {
      assertThatThrownBy(() -> readOnly.run(tx -> execute(sql)))
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContaining("read-only");
      try (Connection connection = rig.db.getConnection()) {
        connection.setReadOnly(true);
        assertState("25006", () -> execute(connection, sql));
      }
    }
    readOnly.run(tx -> assertThat(read(1)).isEqualTo(10));
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void failedStatement_swallowedOnPostgres_rollsBackMemoryToo() throws Exception {
    assumeTrue(isPostgres());
    TxRef<Integer> ref = TxRef.of(0);
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      ref.set(write(2, 21));
                      assertState("23505", () -> insert(1, 0));
                    }))
        .isInstanceOf(RolledBackException.class);
    assertThat(ref.get()).isZero();
  }

  @Test
  void objects_afterTheirConnectionClosed_failAndBorrowNothing() throws Exception {
    WatchedPool pool = new WatchedPool(rig.database.pool(1));
    try (Tandem tandem = Tandem.open(pool.source)) {
      Connection connection = tandem.dataSource().getConnection();
      DatabaseMetaData metaData = connection.getMetaData();
      connection.setAutoCommit(false);
      Statement statement = connection.createStatement();
      statement.execute("DELETE FROM cells WHERE id = 1");
      ResultSet rows = statement.executeQuery("SELECT * FROM cells");
      connection.close();

      for (ThrowingCallable use :
          List.<ThrowingCallable>of(
              rows::next,
              statement::getMaxRows,
              metaData::getSchemas,
              connection::commit,
              () -> connection.setClientInfo("ApplicationName", "x"))) {
        assertThatThrownBy(use).isInstanceOf(SQLException.class);
      }
      assertThat(pool.held).hasValue(0);
    }
    assertThat(committed()).containsExactly(10L, 20L);
  }

  private static void assertState(String state, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            SQLException.class, e -> assertThat(e.getSQLState()).as("%s", e).isEqualTo(state));
  }
}
