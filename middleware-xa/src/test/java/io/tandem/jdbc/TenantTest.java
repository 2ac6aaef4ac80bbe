package io.tandem.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A statement runs in the schema that its own connection was given, or not at all. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#engines")
class TenantTest extends SharedRig {
  private static final String BUMP = "UPDATE cells SET v = v + 1 WHERE id = 1";

  private HikariDataSource pool;
  private Tandem tandem;
  private DataSource db;

  @Override
  public List<String> schema(Engine engine) {
    return List.of(
        "CREATE SCHEMA b",
        "CREATE TABLE b.cells (id INT PRIMARY KEY, v INT)",
        "INSERT INTO b.cells VALUES (1, 0)",
        engine == Engine.H2
            ? "SELECT 1"
            : "CREATE FUNCTION enter(s text) RETURNS text LANGUAGE sql RETURN set_config('search_path', s, false)");
  }

  @BeforeEach
  void open() throws SQLException {
    execute(outside, "UPDATE b.cells SET v = 0");
    pool = rig.database.pool(3);
    tandem = Tandem.open(pool);
    db = tandem.dataSource();
  }

  @AfterEach
  void close() {
    tandem.close();
    pool.close();
  }

  private void enterB(Connection connection, boolean bySql) throws SQLException {
    if (bySql) {
      execute(connection, isPostgres() ? "SET search_path = b" : "SET SCHEMA b");
    } else {
      connection.setSchema(isPostgres() ? "b" : "B");
    }
  }

  private void assertBumps(long inB) throws SQLException {
    assertThat(committed()).containsExactly(10L, 20L);
    assertThat(Rig.longs(outside, "SELECT v FROM b.cells")).containsExactly(inB);
  }

  private static void assertRefused(ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOf(SQLException.class)
        .hasMessageContaining("schema or settings");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void write_inABlockThatHasAnotherSession_isRefused(boolean bySql) throws Exception {
    try (Connection tenant = db.getConnection()) {
      enterB(tenant, bySql);
      assertRefused(
          () ->
              Atomic.run(
                  tx -> {
                    Sql.one(db, "SELECT 1");
                    execute(tenant, BUMP);
                  }));
      execute(tenant, BUMP);
    }
    assertBumps(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void write_onASessionThatATenantLentToTheBlock_isRefused(boolean bySql) throws Exception {
    try (Connection tenant = db.getConnection()) {
      enterB(tenant, bySql);
      Atomic.run(
          tx -> {
            execute(tenant, BUMP);
            assertRefused(() -> Sql.update(db, BUMP));
          });
    }
    assertBumps(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void connections_withTheSameSchema_shareABlock(boolean bySql) throws Exception {
    try (Connection one = db.getConnection();
        Connection other = db.getConnection()) {
      enterB(one, bySql);
      enterB(other, bySql);
      Atomic.run(
          tx -> {
            execute(one, BUMP);
            execute(other, BUMP);
            try (Connection third = db.getConnection()) {
              enterB(third, bySql);
              execute(third, BUMP);
            }
          });
    }
    assertBumps(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SELECT enter('b')", "SELECT set_config('search_path', 'b', false)"})
  void write_afterARoutineChangedTheSchema_isRefusedInAnotherSession(String change)
      throws Exception {
    assumeTrue(isPostgres());
    try (Connection tenant = db.getConnection()) {
      execute(tenant, change);
      assertRefused(() -> bumpAfterAnother(tenant));
      execute(tenant, BUMP);
    }
    assertBumps(1);
  }

  @Test
  void schema_thatIsTheDefaultAgain_sharesABlock() throws Exception {
    try (Connection tenant = db.getConnection()) {
      String usual = tenant.getSchema();
      enterB(tenant, false);
      tenant.setSchema(usual);
      bumpAfterAnother(tenant);
      Atomic.run(
          tx -> {
            execute(tenant, BUMP);
            Sql.update(db, BUMP);
          });
    }
    assertThat(committed()).containsExactly(13L, 20L);
  }

  @Test
  void schema_setInTwoWays_sharesABlock() throws Exception {
    try (Connection one = db.getConnection();
        Connection other = db.getConnection()) {
      enterB(one, true);
      enterB(other, false);
      Atomic.run(
          tx -> {
            execute(one, BUMP);
            execute(other, BUMP);
          });
    }
    assertBumps(2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void schema_setAgainInABlock_holdsThere(boolean bySql) throws Exception {
    try (Connection tenant = db.getConnection()) {
      enterB(tenant, bySql);
      Atomic.run(
          tx -> {
            Sql.one(db, "SELECT 1");
            enterB(tenant, bySql);
            execute(tenant, BUMP);
          });
    }
    assertBumps(1);
  }

  @Test
  void setting_thatChoosesNoRows_sharesABlock() throws Exception {
    try (Connection tuned = db.getConnection()) {
      execute(tuned, isPostgres() ? "SET enable_seqscan = off" : "SET REFERENTIAL_INTEGRITY TRUE");
      execute(tuned, isPostgres() ? "SET client_min_messages = error" : "SET MAX_MEMORY_ROWS 9999");
      bumpAfterAnother(tuned);
    }
    assertThat(committed()).containsExactly(11L, 20L);
  }

  private void bumpAfterAnother(Connection connection) throws SQLException {
    Atomic.run(
        tx -> {
          Sql.one(db, "SELECT 1");
          execute(connection, BUMP);
        });
  }

  @Test
  void schema_setInABlock_outlastsIt() throws Exception {
    try (Connection tenant = db.getConnection()) {
      Atomic.run(tx -> enterB(tenant, false));
      try (Connection taken = pool.getConnection()) {
        assertThat(taken.getSchema()).isEqualToIgnoringCase("public");
        execute(tenant, BUMP);
      }
    }
    assertBumps(1);
  }

  @Test
  void tenantsTransaction_firstUsedByABlock_runsInItsSchema() throws Exception {
    try (Connection tenant = db.getConnection()) {
      enterB(tenant, false);
      tenant.setAutoCommit(false);
      Atomic.run(tx -> Sql.update(db, BUMP));
      execute(tenant, BUMP);
      tenant.commit();
    }
    assertBumps(2);
  }

  @Test
  void independentBlock_onATenantsBusyConnection_isRefused() throws Exception {
    try (Connection tenant = db.getConnection()) {
      enterB(tenant, false);
      Atomic.run(
          tx -> {
            execute(tenant, "SELECT 1");
            TxOptions apart = TxOptions.defaults().nesting(TxOptions.Nesting.INDEPENDENT);
            assertRefused(() -> Atomic.with(apart).run(inner -> execute(tenant, BUMP)));
          });
    }
    assertBumps(0);
  }
}
