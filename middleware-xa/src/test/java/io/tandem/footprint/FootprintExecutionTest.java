package io.tandem.footprint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.rig.FootprintRig.Sql;
import io.tandem.rig.Rig;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Footprints that depend on how a statement is run: its parameters, its batch and its outcome. */
class FootprintExecutionTest {
  private static final String[] SCHEMA = {
    "CREATE TABLE p (id INT PRIMARY KEY, code INT UNIQUE, v INT)",
    "CREATE TABLE c (id INT PRIMARY KEY, p_id INT REFERENCES p)",
    "INSERT INTO p VALUES (1, 11, 0), (2, 12, 0)"
  };

  @AutoClose private static final Site site = new Site();

  private interface Write {
    void run() throws SQLException;
  }

  private static void assertSeenBy(FootprintRig rig, Write write, Sql... queries)
      throws SQLException {
    List<List<String>> before = new ArrayList<>();
    for (Sql query : queries) {
      before.add(rig.cache.get(query));
      assertThat(rig.hits(query)).as("caches %s", query).isTrue();
    }
    write.run();
    for (Sql query : queries) {
      assertThat(rig.cache.get(query))
          .as("%s", query)
          .isEqualTo(rig.truth(query))
          .isNotEqualTo(before.remove(0));
    }
  }

  @ParameterizedTest
  @EnumSource
  void parameter_ofAnotherNumberType_meetsTheSameRow(Engine engine) throws SQLException {
    List<Object> ones =
        List.of(1, 1L, (short) 1, (byte) 1, 1.0, 1f, new BigDecimal("1.00"), BigInteger.ONE);
    Sql[] queries =
        ones.stream().map(one -> Sql.of("SELECT v FROM p WHERE id = ?", one)).toArray(Sql[]::new);
    try (FootprintRig rig = site.open(engine, SCHEMA)) {
      for (Object one : ones) {
        assertSeenBy(rig, () -> rig.run("UPDATE p SET v = v + 1 WHERE id = ?", one), queries);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void parameter_thatIsConvertedOnItsWay_meetsTheStoredValue(Engine engine) throws SQLException {
    try (FootprintRig rig = site.open(engine, SCHEMA)) {
      String byId = "SELECT * FROM p WHERE id = ?";
      assertSeenBy(
          rig,
          () -> rig.run("INSERT INTO p (id) VALUES (?)", new BigDecimal("2.6")),
          Sql.of(byId, 3));
      assertSeenBy(
          rig,
          () -> {
            try (Connection connection = rig.db.getConnection();
                PreparedStatement insert =
                    connection.prepareStatement("INSERT INTO p (id) VALUES (?)")) {
              insert.setObject(1, "04", Types.INTEGER);
              insert.executeUpdate();
            }
          },
          Sql.of(byId, 4),
          Sql.of("SELECT * FROM p WHERE id = ANY (?)", (Object) new Long[] {4L, null}));
    }
  }

  @ParameterizedTest
  @EnumSource
  void parameter_uuidOrDateInAnotherClass_meetsTheSameRow(Engine engine) throws SQLException {
    UUID id = UUID.fromString("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11");
    LocalDate day = LocalDate.of(2020, 1, 2);
    try (FootprintRig rig = site.open(engine, "CREATE TABLE t (u UUID UNIQUE, d DATE UNIQUE)")) {
      assertSeenBy(
          rig,
          () -> rig.run("INSERT INTO t VALUES (?, ?)", id, java.sql.Date.valueOf(day)),
          Sql.of(
              "SELECT * FROM t WHERE u = CAST(? AS UUID)", "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"),
          Sql.of("SELECT * FROM t WHERE d = ?", day));
      assertSeenBy(
          rig,
          () -> rig.run("DELETE FROM t WHERE d = ?", day),
          Sql.of("SELECT * FROM t WHERE u = ?", id),
          Sql.of("SELECT * FROM t WHERE d = ?", day.atStartOfDay()));
    }
  }

  @Test
  void parameter_thatMeansNow_isNeverCached() throws SQLException {
    try (FootprintRig rig = site.open(Engine.POSTGRESQL)) {
      Sql now = Sql.of("SELECT CAST(? AS timestamp)", "now");
      Sql fixed = Sql.of("SELECT CAST(? AS timestamp)", "2020-01-02");
      rig.cache.getAll(List.of(now, fixed));
      assertThat(rig.hits(now)).isFalse();
      assertThat(rig.hits(fixed)).isTrue();
    }
  }

  private static void batch(FootprintRig rig, String sql, Object[]... rows) throws SQLException {
    try (Connection connection = rig.db.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      for (Object[] row : rows) {
        Sql.of(sql, row).bind(statement).addBatch();
      }
      statement.executeBatch();
    }
  }

  @ParameterizedTest
  @EnumSource
  void batch_thatMovesOneRowTwice_isSeenThroughEveryKey(Engine engine) throws SQLException {
    try (FootprintRig rig =
        site.open(
            engine,
            "CREATE TABLE t (id INT PRIMARY KEY, x INT, y INT)",
            "CREATE INDEX ON t (x, y)",
            "INSERT INTO t VALUES (1, 1, 7)")) {
      assertSeenBy(
          rig,
          () ->
              batch(
                  rig, "UPDATE t SET x = ? WHERE x = ?", new Object[] {2, 1}, new Object[] {3, 2}),
          Sql.of("SELECT * FROM t WHERE id = 1"),
          Sql.of("SELECT * FROM t WHERE x = 1 AND y = 7"),
          Sql.of("SELECT * FROM t WHERE x = 3 AND y = 7"));
      // The first statement's key is of no use, since its type is not the column's.
      assertSeenBy(
          rig,
          () ->
              batch(
                  rig,
                  "UPDATE t SET x = ? WHERE x = ?",
                  new Object[] {4, 3.0},
                  new Object[] {5, 4}),
          Sql.of("SELECT * FROM t WHERE x = 5 AND y = 7"));
    }
  }

  @ParameterizedTest
  @EnumSource
  void batch_ofPlainStatements_isSeen(Engine engine) throws SQLException {
    try (FootprintRig rig = site.open(engine, SCHEMA)) {
      assertSeenBy(
          rig,
          () -> {
            try (Connection connection = rig.db.getConnection();
                Statement statement = connection.createStatement()) {
              statement.addBatch("UPDATE p SET v = 1 WHERE id = 1");
              statement.addBatch("INSERT INTO c VALUES (1, 2)");
              statement.executeBatch();
            }
          },
          Sql.of("SELECT * FROM p WHERE code = 11"),
          Sql.of("SELECT * FROM c WHERE p_id = 2"));
    }
  }

  @Test
  void batch_thatFailsInPart_isSeenAsFarAsItWent() throws SQLException {
    String sql = "UPDATE p SET v = 1 / ? WHERE id = ?";
    try (FootprintRig rig = site.open(Engine.H2, SCHEMA)) {
      assertSeenBy(
          rig,
          () ->
              Atomic.run(
                  tx ->
                      assertThatThrownBy(
                              () -> batch(rig, sql, new Object[] {1, 1}, new Object[] {0, 2}))
                          .isInstanceOf(BatchUpdateException.class)),
          Sql.of("SELECT * FROM p WHERE code = 11"));
    }
  }

  /** What each attempt saw of a write, when another commits after the first attempt has seen it. */
  private static List<String> outcomes(FootprintRig rig, String write, String other)
      throws Exception {
    List<String> seen = new ArrayList<>();
    TxRef<String> memory = TxRef.of("");
    Atomic.run(
        tx -> {
          try (Connection connection = rig.db.getConnection()) {
            Savepoint start = connection.setSavepoint();
            try {
              memory.set(Sql.of(write).run(connection).get(0));
            } catch (SQLException e) {
              memory.set("error " + e.getSQLState().substring(0, 2));
              connection.rollback(start);
            }
          }
          seen.add(memory.get());
          if (seen.size() == 1) {
            Rig.elsewhere(() -> rig.run(other));
          }
        });
    return seen;
  }

  private static FootprintRig withTwoConnections(Engine engine) throws SQLException {
    return new FootprintRig(site.emptyDatabase(engine), 2, Map.of(), List.of(SCHEMA));
  }

  @ParameterizedTest
  @EnumSource
  void updateCount_changedByAnotherCommit_isAConflict(Engine engine) throws Exception {
    try (FootprintRig rig = withTwoConnections(engine)) {
      assertThat(outcomes(rig, "UPDATE p SET v = 1 WHERE id = 3", "INSERT INTO p (id) VALUES (3)"))
          .containsExactly("count 0", "count 1");
      assertThat(outcomes(rig, "DELETE FROM p WHERE v = 5", "UPDATE p SET v = 5 WHERE id = 2"))
          .containsExactly("count 0", "count 1");
      assertThat(outcomes(rig, "DELETE FROM p WHERE id = 8", "INSERT INTO p (id) VALUES (9)"))
          .containsExactly("count 0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void constraintError_curedByAnotherCommit_isAConflict(Engine engine) throws Exception {
    try (FootprintRig rig = withTwoConnections(engine)) {
      assertThat(outcomes(rig, "INSERT INTO p VALUES (3, 12, 0)", "DELETE FROM p WHERE id = 2"))
          .containsExactly("error 23", "count 1");
      assertThat(outcomes(rig, "INSERT INTO c VALUES (1, 4)", "INSERT INTO p (id) VALUES (4)"))
          .containsExactly("error 23", "count 1");
      assertThat(outcomes(rig, "DELETE FROM p WHERE id = 4", "DELETE FROM c WHERE id = 1"))
          .containsExactly("error 23", "count 1");
      assertThat(outcomes(rig, "INSERT INTO p VALUES (1, 5, 0)", "INSERT INTO p (id) VALUES (9)"))
          .containsExactly("error 23");
    }
  }

  @ParameterizedTest
  @EnumSource
  void childInsert_whileItsParentIsUpdated_isNoConflict(Engine engine) throws Exception {
    try (FootprintRig rig = withTwoConnections(engine)) {
      assertThat(outcomes(rig, "INSERT INTO c VALUES (1, 1)", "UPDATE p SET v = 1 WHERE id = 1"))
          .containsExactly("count 1");
    }
  }

  /** H2 takes no lock for a foreign key, and by itself would commit both. */
  @Test
  void childInsert_racingItsParentsRemoval_leavesNoOrphan() throws Exception {
    try (FootprintRig rig = withTwoConnections(Engine.H2)) {
      assertThat(outcomes(rig, "INSERT INTO c VALUES (1, 1)", "DELETE FROM p WHERE code = 11"))
          .containsExactly("count 1", "error 23");
      assertThat(outcomes(rig, "INSERT INTO c VALUES (1, 2)", "UPDATE p SET id = 3 WHERE v = 0"))
          .containsExactly("count 1", "error 23");
      assertThat(outcomes(rig, "DELETE FROM p WHERE id = 3", "INSERT INTO c VALUES (1, 3)"))
          .containsExactly("count 1", "error 23");
    }
  }

  @Test
  void subqueryInReturning_readsByTheNewValues() throws Exception {
    try (FootprintRig rig = withTwoConnections(Engine.POSTGRESQL)) {
      String write =
          "UPDATE p SET id = 3 WHERE id = 1 RETURNING (SELECT count(*) FROM c WHERE c.id = p.id)";
      assertThat(outcomes(rig, write, "INSERT INTO c VALUES (3, NULL)")).containsExactly("0", "1");
    }
  }
}
