package io.tandem.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What Tandem adds to statements, under each option of PostgreSQL's driver. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#driverOptionSets")
class DriverOptionsTest extends SharedRig {
  private static final String OF_USER = "SELECT count(*) FROM notes WHERE \"user\" = ?";

  @Override
  public List<String> schema(Engine engine) {
    return List.of(
        "CREATE TABLE notes (id INT PRIMARY KEY, \"user\" TEXT DEFAULT 'ada', body TEXT)",
        "CREATE INDEX ON notes (\"user\")",
        "CREATE TABLE posts (id INT PRIMARY KEY, \"userId\" INT, body TEXT)",
        "CREATE INDEX ON posts (\"userId\")");
  }

  @BeforeEach
  void resetNotes() throws SQLException {
    rig.update("DELETE FROM notes");
    rig.update("INSERT INTO notes VALUES (1, 'ada', 'abcdefgh'), (2, 'bob', 'x'), (3, 'eve', 'y')");
  }

  @Test
  void laterWritesAndBatches_onColumnsThatNeedQuotes_invalidateOnlyTheirKeys() throws Exception {
    TxCache<String, Long> notes = cache(user -> rig.one(OF_USER, user));
    TxCache<Integer, Long> lengths =
        cache(user -> rig.one("SELECT length(body) FROM posts WHERE \"userId\" = ?", user));
    rig.update("INSERT INTO posts VALUES (1, 7, '')");
    notes.getAll(List.of("ada", "bob", "eve"));
    lengths.get(7);

    Atomic.run(
        tx -> {
          write(1, 11);
          rig.update("UPDATE posts SET body = 'abc' WHERE id = ?", 1);
          execute("DELETE FROM notes WHERE id = 1");
          try (Connection connection = rig.db.getConnection();
              PreparedStatement delete =
                  Rig.prepare(connection, "DELETE FROM notes WHERE id = ?", 2)) {
            delete.addBatch();
            delete.setInt(1, 99);
            delete.addBatch();
            assertThat(delete.executeBatch()).containsExactly(1, 0);
          }
        });

    assertThat(notes.getAll(List.of("ada", "bob", "eve")).values()).containsExactly(0L, 0L, 1L);
    assertThat(notes.stats().loads()).isEqualTo(5);
    assertThat(lengths.get(7)).isEqualTo(3);
  }

  @Test
  void callersKey_thatTheDriverMayLeaveUnquoted_isNotTakenForTheColumn() throws Exception {
    TxCache<String, Long> notes = cache(user -> rig.one(OF_USER, user));
    notes.get("ada");
    try (Connection connection = rig.db.getConnection();
        Statement insert = connection.createStatement()) {
      insert.executeUpdate("INSERT INTO notes (id) VALUES (4)", new String[] {"id", "user"});
    }
    assertThat(notes.get("ada")).isEqualTo(2);
  }

  @Test
  void firstWrite_thatReturnsText_returnsThatText() throws Exception {
    for (int run = 0; run < 7; run++) {
      assertThat(text(rig.db, "UPDATE notes SET body = body WHERE id = ? RETURNING body"))
          .isEqualTo("abcdefgh");
    }
  }

  @Test
  void miss_withAFeed_cachesTheText() throws Exception {
    execute(outside, "ALTER DATABASE " + outside.getCatalog() + " SET synchronous_commit = local");
    try (Tandem fed =
        Tandem.builder()
            .database("main", rig.database.pool(2))
            .changeFeed("main", rig.database.url())
            .build()) {
      TxCache<Integer, String> bodies =
          fed.cache(
              "bodies", 10, key -> text(fed.dataSource(), "SELECT body FROM notes WHERE id = ?"));
      for (int key = 0; key < 7; key++) {
        assertThat(bodies.get(key)).isEqualTo("abcdefgh");
      }
      FeedRig.load(bodies, List.of(1));
      Sql.update(fed.dataSource(), "UPDATE notes SET body = 'own' WHERE id = 1");
      assertThat(bodies.get(1)).isEqualTo("own");
      execute(outside, "UPDATE notes SET body = 'other' WHERE id = 1");
      Eventually.until(() -> bodies.get(1).equals("other"));
    }
  }

  @Test
  void closedBlocks_thatFail_undoOnlyTheirOwnWrites() throws Exception {
    TxCache<Integer, Long> cells = cache(this::read);
    cells.getAll(List.of(1, 2));
    Atomic.run(
        tx -> {
          Atomic.run(kept -> write(1, 11));
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          lost -> {
                            write(2, 21);
                            insert(1, 0);
                          }))
              .isInstanceOf(SQLException.class);
          Atomic.run(kept -> insert(3, 30));
        });
    assertThat(committed())
        .containsExactly(11L, 20L, 30L)
        .containsExactlyElementsOf(cells.getAll(List.of(1, 2, 3)).values());
  }

  private static String text(DataSource db, String sql) throws SQLException {
    try (Connection connection = db.getConnection();
        PreparedStatement statement = Rig.prepare(connection, sql, 1);
        ResultSet rows = statement.executeQuery()) {
      assertThat(rows.next()).isTrue();
      return rows.getString(1);
    }
  }
}
