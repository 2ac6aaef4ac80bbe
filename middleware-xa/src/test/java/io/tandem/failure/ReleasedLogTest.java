package io.tandem.failure;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.Tandem;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.rig.Sql;
import io.tandem.stm.Atomic;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a released version left in a crash is finished rightly. The fixture has a README. */
class ReleasedLogTest {
  @TempDir Path folder;

  private TestDatabase postgres;
  private Map<String, String> urls;

  @BeforeEach
  void restore() throws Exception {
    Path fixture = Path.of(getClass().getResource("/released/2603ac0").toURI());
    try (Stream<Path> files = Files.walk(fixture)) {
      for (Path file : files.skip(1).toList()) {
        Files.copy(file, folder.resolve(fixture.relativize(file)));
      }
    }
    postgres = Engine.POSTGRESQL.create();
    postgres.execute("CREATE TABLE entry (id INT PRIMARY KEY)", "INSERT INTO entry VALUES (1)");
    int row = 2;
    for (String gid : Files.readAllLines(folder.resolve("c-prepared.txt"))) {
      postgres.execute(
          "BEGIN", "INSERT INTO entry VALUES (" + row++ + ")", "PREPARE TRANSACTION '" + gid + "'");
    }
    String h2 = "jdbc:h2:" + folder + "/%s;WRITE_DELAY=0";
    urls = Map.of("a", h2.formatted("a"), "b", h2.formatted("b"), "c", postgres.url());
  }

  /** The names are the server's, so a failed test must not leave them taken. */
  @AfterEach
  void drop() throws Exception {
    for (String gid : Files.readAllLines(folder.resolve("c-prepared.txt"))) {
      try (Connection connection = DriverManager.getConnection(postgres.url())) {
        if (!Rig.longs(connection, "SELECT 1 FROM pg_prepared_xacts WHERE gid = ?", gid)
            .isEmpty()) {
          postgres.execute("ROLLBACK PREPARED '" + gid + "'");
        }
      }
    }
    postgres.close();
  }

  @Test
  void build_commitsWhatWasDecided_rollsBackTheRest_andEmptiesTheLog() throws Exception {
    assertState("a", 1, 1L, 2L);
    assertState("b", 2, 1L);
    assertState("c", 2, 1L);
    assertThat(folder.resolve("log/decisions")).isNotEmptyDirectory();

    try (Tandem tandem = open("a", "b", "c")) {
      assertRecovered(1L, 2L);

      // The key that was rolled back is free again.
      Atomic.run(
          tx -> {
            for (String name : urls.keySet()) {
              Sql.update(tandem.dataSource(name), "INSERT INTO entry VALUES (3)");
            }
          });
    }
    assertRecovered(1L, 2L, 3L);
  }

  /** A record that could not be read would be dropped as soon as the others had answered. */
  @Test
  void build_withoutOneOfItsDatabases_keepsTheDecisionForIt() throws Exception {
    open("a", "b").close();
    assertState("b", 0, 1L, 2L);
    assertState("c", 2, 1L);

    open("a", "b", "c").close();
    assertRecovered(1L, 2L);
  }

  private Tandem open(String... names) {
    Tandem.Builder builder = Tandem.builder().transactionLog(folder.resolve("log"));
    for (String name : names) {
      builder.xaDatabase(name, Site.xaSource(urls.get(name)));
    }
    return builder.build();
  }

  private void assertRecovered(Long... rows) throws SQLException {
    for (String name : urls.keySet()) {
      assertState(name, 0, rows);
    }
    assertThat(folder.resolve("log/decisions")).isEmptyDirectory();
  }

  private void assertState(String name, long prepared, Long... rows) throws SQLException {
    String branches =
        name.equals("c")
            ? "pg_prepared_xacts WHERE database = current_database()"
            : "information_schema.in_doubt";
    try (Connection connection = DriverManager.getConnection(urls.get(name))) {
      assertThat(Rig.longs(connection, "SELECT id FROM entry ORDER BY id"))
          .as("rows in %s", name)
          .isEqualTo(List.of(rows));
      assertThat(Rig.longs(connection, "SELECT count(*) FROM " + branches))
          .as("prepared in %s", name)
          .containsExactly(prepared);
    }
  }
}
