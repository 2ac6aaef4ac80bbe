package io.tandem.footprint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.rig.FootprintRig.Sql;
import io.tandem.rig.Rig;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.lang.management.ManagementFactory;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Analysis is bounded in memory and in time, and gives no value away. */
class FootprintLimitsTest {
  private static final long SEED = Long.getLong("footprints.seed", 1);
  private static final int MUTANTS = Integer.getInteger("footprints.mutants", 1500);

  /** Rows that exist. A million keys are named all the same. */
  private static final int ROWS = Integer.getInteger("footprints.rows", 50_000);

  private static final long MEGABYTE = 1 << 20;
  private static final String TABLE = "CREATE TABLE t (id BIGINT PRIMARY KEY, x INT, v INT)";
  private static final String[] PIECES =
      ("( ) [ ] { } , . ; * ' \" ` $$ $a$ $1 ? ?? ?9 -- /* */ // \\ E' U& @ # :: : -> = - 1e 0x 1.5 \0 é \ud800"
              + " SELECT FROM WHERE WITH AS ON USING JOIN LATERAL ONLY VALUES DEFAULT SET INTO KEY CASE WHEN END"
              + " NOT IN ANY CAST ARRAY ROW RETURNING CONFLICT MERGE UNION ORDER BY FOR UPDATE CALL NULL t0 w")
          .split(" ", -1);

  @AutoClose private static final Site site = new Site();

  private static long heap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private static Object thousandKeys(long batch) {
    return LongStream.range(1000 * batch, 1000 * batch + 1000).boxed().toArray(Long[]::new);
  }

  @Test
  void shadowsTextsAndPlans_whenFlooded_stayWithin32Megabytes() throws SQLException {
    try (FootprintRig rig = site.open(Engine.H2, TABLE)) {
      rig.run("SELECT * FROM t WHERE id = 1");
      long before = heap();
      for (int i = 0; i < 1500; i++) {
        rig.run("SELECT * FROM t WHERE FALSE AND id = ANY (?)", thousandKeys(i));
      }
      // Of all texts, these have the most to keep for each character.
      for (int i = 0; i < 150; i++) {
        String rows = ",(1)".repeat(400);
        rig.run("SELECT " + i + ",1".repeat(500));
        rig.tandem.footprint("INSERT INTO t AS a" + i + " (id) VALUES (1)" + rows);
      }
      long used = heap() - before;
      System.out.printf("Shadows, texts and plans: %.1f MB%n", (double) used / MEGABYTE);
      assertThat(used).isBetween(16 * MEGABYTE, 32 * MEGABYTE);
    }
  }

  @Test
  void transaction_thatTouchesAMillionRows_widensAndDoesNotGrow() throws SQLException {
    String rows = "INSERT INTO t SELECT n, n FROM generate_series(1, " + ROWS + ") n";
    try (FootprintRig rig = site.open(Engine.POSTGRESQL, TABLE, rows, "CREATE INDEX ON t (x)")) {
      Sql last = Sql.of("SELECT v FROM t WHERE x = ?", ROWS - 1);
      rig.cache.get(last);
      long before = heap();
      long grown =
          Atomic.call(
              tx -> {
                for (int i = 0; i < 1000; i++) {
                  rig.run("UPDATE t SET v = 1 WHERE id = ANY (?)", thousandKeys(i));
                }
                return heap() - before;
              });
      assertThat(rig.cache.get(last)).containsExactly("1");
      long grownAtOnce =
          Atomic.call(
              tx -> {
                long start = heap();
                rig.run("UPDATE t SET v = 2");
                return heap() - start;
              });
      assertThat(rig.cache.get(last)).containsExactly("2");
      System.out.printf("Grown by %d KB by key, %d KB at once%n", grown >> 10, grownAtOnce >> 10);
      assertThat(grown).isLessThan(4 * MEGABYTE);
      assertThat(grownAtOnce).isLessThan(MEGABYTE);
    }
  }

  @ParameterizedTest
  @EnumSource
  void write_ofMoreRowsThanAreTracked_isStillSeen(Engine engine) throws SQLException {
    try (FootprintRig rig = site.open(engine, TABLE, "CREATE INDEX ON t (x)")) {
      rig.run(
          "INSERT INTO t SELECT n, 1, 0 FROM %s(1, 2000) s (n)"
              .formatted(engine == Engine.H2 ? "system_range" : "generate_series"));
      Sql last = Sql.of("SELECT v FROM t WHERE id = 2000");
      rig.cache.get(last);
      rig.run("UPDATE t SET v = 1 WHERE x = 1");
      assertThat(rig.cache.get(last)).containsExactly("1");
    }
  }

  @Test
  void hugeOrDeepSql_skipsAnalysis() throws SQLException {
    Map<String, String> reasons =
        Map.of(
            "SELECT 1" + ", 1".repeat(1_000_000), "longer than",
            "SELECT " + "(".repeat(30_000) + ")".repeat(30_000), "nested",
            "SELECT " + "CASE WHEN ".repeat(5000), "nested",
            "SELECT 1 FROM t" + ",t".repeat(20_000), "joins more than",
            "SELECT a" + ".a".repeat(30_000), "chain",
            "SELECT a" + ":a".repeat(30_000), "chain",
            "SELECT x" + " ? OR x".repeat(9000), "parser",
            "SELECT " + "NOT ".repeat(15_000), "",
            "SELECT " + "/*".repeat(30_000), "parser");
    try (FootprintRig rig = site.open(Engine.H2, TABLE)) {
      for (Map.Entry<String, String> each : reasons.entrySet()) {
        assertThat(rig.tandem.footprint(each.getKey()).toString())
            .startsWith("reads [*], writes [*]")
            .contains(each.getValue());
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void footprint_ofMangledSql_neitherThrowsNorHangs(Engine engine) throws SQLException {
    System.out.println("Mangled SQL on " + engine + ", seed " + SEED);
    Random random = new Random(SEED);
    RandomSchema schema = new RandomSchema(random, engine);
    RandomSql statements = new RandomSql(random, schema, engine);
    int analysed = 0;
    long slowest = 0;
    try (FootprintRig rig = site.open(engine, schema.ddl.toArray(new String[0]))) {
      for (int i = 0; i < MUTANTS; i++) {
        String shape = statements.shape(random.nextBoolean() ? "query" : "write");
        String sql = mangle(statements.fill(shape, 50).text(), random);
        long start = System.nanoTime();
        try {
          analysed += rig.tandem.footprint(sql).reads().contains("*") ? 0 : 1;
        } catch (SQLException | RuntimeException | StackOverflowError e) {
          throw new AssertionError(sql, e);
        }
        slowest = Math.max(slowest, System.nanoTime() - start);
      }
    }
    System.out.printf(
        "  %d of %d analysed, the slowest in %d ms%n", analysed, MUTANTS, slowest / 1_000_000);
    assertThat(analysed).isBetween(MUTANTS / 50, MUTANTS * 9 / 10);
  }

  /** Repeating a stretch is what makes a parser backtrack. */
  private static String mangle(String sql, Random random) {
    List<String> words = new ArrayList<>(Arrays.asList(sql.split(" |(?=[(),.])|(?<=[(),.])", -1)));
    for (int edits = 1 + random.nextInt(3); edits > 0 && !words.isEmpty(); edits--) {
      int at = random.nextInt(words.size());
      String stretch =
          String.join(" ", words.subList(at, Math.min(words.size(), at + 1 + random.nextInt(8))));
      String piece = PIECES[random.nextInt(PIECES.length)];
      switch (random.nextInt(5)) {
        case 0 -> words.remove(at);
        case 1 -> words.set(at, piece);
        case 2 -> words.add(at, piece);
        case 3 -> words.add(at, (stretch + " " + piece + " ").repeat(1 + random.nextInt(9)));
        default -> words.add(at, (stretch + " ").repeat(1 << random.nextInt(9)));
      }
    }
    return String.join(" ", words);
  }

  @ParameterizedTest
  @EnumSource
  void logsErrorsAndReports_holdNoValues(Engine engine) throws Exception {
    List<String> said = new CopyOnWriteArrayList<>();
    Logger log = Logger.getLogger("io.tandem");
    Level level = log.getLevel();
    Handler listener = listener(said);
    log.setLevel(Level.ALL);
    log.addHandler(listener);
    List<String> schema = List.of("CREATE TABLE s (name VARCHAR(20) PRIMARY KEY, pin INT)");
    try (FootprintRig rig = new FootprintRig(site.emptyDatabase(engine), 2, Map.of(), schema)) {
      for (String sql :
          List.of(
              "UPDATE s SET pin = 987654 WHERE name = 'secret'",
              "SELECT 'secret' FROM nowhere WHERE 987654",
              "SELECT 987654 'secret' 'secret' (")) {
        said.add(rig.tandem.footprint(sql).toString());
      }
      TxRef<Integer> memory = TxRef.of(0);
      Throwable conflict =
          catchThrowable(
              () ->
                  Atomic.with(TxOptions.defaults().attempts(1))
                      .run(
                          tx -> {
                            rig.run("SELECT 987654 FROM s WHERE name = ?", "secret");
                            Rig.elsewhere(
                                () -> rig.run("INSERT INTO s VALUES ('secret', ?)", 987654));
                            rig.run("UPDATE s SET pin = 987654 WHERE name = ?", "secret");
                            memory.set(1);
                          }));
      assertThat(conflict).isInstanceOf(ConflictException.class);
      for (Throwable error :
          List.of(
              conflict,
              catchThrowable(() -> rig.run("SELECT 'secret'; COMMIT")),
              catchThrowable(
                  () -> rig.cache.get(Sql.of("DELETE FROM s WHERE name = ?", "secret"))))) {
        for (Throwable cause = error; cause != null; cause = cause.getCause()) {
          said.add(cause.toString());
        }
      }
    } finally {
      log.removeHandler(listener);
      log.setLevel(level);
    }
    assertThat(said).noneMatch(text -> text.contains("secret") || text.contains("987654"));
  }

  private static Handler listener(List<String> said) {
    return new Handler() {
      @Override
      public void publish(LogRecord entry) {
        said.add(new SimpleFormatter().format(entry));
      }

      @Override
      public void flush() {}

      @Override
      public void close() {}
    };
  }
}
