package io.tandem.footprint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.rig.FootprintRig.Sql;
import io.tandem.sql.Effects;
import io.tandem.testing.Engine;
import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every route by which a write can reach a query's result. The cases are in the {@code footprints}
 * resource folder. Each begins with {@code == name}, and has lines of these kinds:
 *
 * <ul>
 *   <li>{@code given}: schema and data. {@code mode}: settings in the URL. {@code declare}:
 *       effects.
 *   <li>{@code read}: a query that is cached, must never be stale, and that some write changes.
 *   <li>{@code wide}: the same, but it need not be cached, and may drop every entry when it runs.
 *   <li>{@code kept}: a query that stays cached through all the writes.
 *   <li>{@code never}: a query that is never cached.
 *   <li>{@code write}: changes some query's result, and leaves other tables' entries alone.
 *   <li>{@code flush}: the same, but it may drop every entry.
 *   <li>{@code do}: any statement.
 * </ul>
 *
 * A name or a kind that ends in {@code @pg} or {@code @h2} is for that database alone. Lines before
 * the first case belong to every case in the file.
 */
class FootprintRouteTest {
  private static final Sql BYSTANDER = Sql.of("SELECT count(*) FROM PUBLIC.bystander");

  @AutoClose private static final Site site = new Site();

  private record Line(String kind, String text) {}

  private record Case(String name, Engine engine, List<Line> lines) {
    List<String> all(String kind) {
      return lines.stream().filter(line -> line.kind.equals(kind)).map(Line::text).toList();
    }

    @Override
    public String toString() {
      return name + " on " + engine;
    }
  }

  static List<Case> cases() throws IOException {
    List<Case> cases = new ArrayList<>();
    for (String file :
        "queries writes schema code triggers names values text precedence uncached"
            .split(" ", -1)) {
      try (InputStream in = Case.class.getResourceAsStream(file + ".txt")) {
        String[] sections = new String(in.readAllBytes(), UTF_8).split("\n== ", -1);
        for (int i = 1; i < sections.length; i++) {
          String[] nameAndBody = sections[i].split("\n", 2);
          for (Engine engine : Engine.values()) {
            String name = forEngine(nameAndBody[0], engine);
            if (name != null) {
              List<Line> lines = lines(sections[0] + "\n" + nameAndBody[1], engine);
              cases.add(new Case(file + ": " + name.strip(), engine, lines));
            }
          }
        }
      }
    }
    return cases;
  }

  private static String forEngine(String label, Engine engine) {
    String own = label.replace(engine == Engine.H2 ? "@h2" : "@pg", "");
    return own.contains("@") ? null : own;
  }

  /** An indented line continues the one before it. */
  private static List<Line> lines(String body, Engine engine) {
    List<Line> lines = new ArrayList<>();
    for (String line : body.strip().split("\n+(?=\\S)", -1)) {
      String[] kindAndText = line.split(" +", 2);
      String kind = forEngine(kindAndText[0], engine);
      if (kind != null && !kind.equals("#")) {
        assertThat(kind).matches("given|mode|declare|read|wide|kept|never|write|flush|do");
        lines.add(new Line(kind, kindAndText[1]));
      }
    }
    return lines;
  }

  private static Map<String, Effects> declarations(Case route) {
    Map<String, Effects> declared = new HashMap<>();
    for (String line : route.all("declare")) {
      String[] words = line.split(" ", -1);
      Effects effects = Effects.none();
      for (int i = 1; i < words.length; i++) {
        effects =
            switch (words[i]) {
              case "reads" -> effects.reads(words[++i]);
              case "writes" -> effects.writes(words[++i]);
              case "uncacheable" -> effects.uncacheable();
              default -> throw new IllegalArgumentException(line);
            };
      }
      declared.put(words[0], effects);
    }
    return declared;
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("cases")
  void cachedQuery_afterEachWrite_agreesWithTheDatabase(Case route) throws SQLException {
    List<String> schema = new ArrayList<>(List.of("CREATE TABLE bystander (n INT)"));
    schema.addAll(route.all("given"));
    String url = site.emptyDatabase(route.engine) + String.join("", route.all("mode"));
    try (FootprintRig rig = new FootprintRig(url, 1, declarations(route), schema)) {
      Map<Sql, List<String>> results = new LinkedHashMap<>();
      Set<Sql> unchanged = new HashSet<>();
      List<Sql> kept = new ArrayList<>();
      int writes = 0;
      for (Line line : route.lines) {
        Sql sql = Sql.of(line.text);
        switch (line.kind) {
          case "read", "wide" -> {
            results.put(sql, rig.cache.get(sql));
            unchanged.add(sql);
            assertThat(rig.hits(sql) || line.kind.equals("wide")).as("caches %s", sql).isTrue();
          }
          case "kept" -> {
            rig.cache.get(sql);
            kept.add(sql);
          }
          case "never" -> {
            rig.cache.get(sql);
            assertThat(rig.hits(sql)).as("caches %s", sql).isFalse();
          }
          case "do" -> sql.run(rig.db);
          case "write", "flush" -> {
            rig.hits(BYSTANDER);
            if (writes++ % 2 == 0) {
              sql.run(rig.db);
            } else {
              sql.runPlain(rig.db);
            }
            assertThat(line.kind.equals("flush") || rig.hits(BYSTANDER))
                .as("spares other tables: %s", sql)
                .isTrue();
            for (Sql query : kept) {
              assertThat(rig.hits(query)).as("keeps %s after %s", query, sql).isTrue();
              assertThat(rig.cache.get(query)).as("%s", query).isEqualTo(rig.truth(query));
            }
            unchanged.removeAll(compare(rig, results, sql));
          }
          default -> {}
        }
      }
      assertThat(unchanged).as("queries that no write changed").isEmpty();
    }
  }

  /** The cases in the files have no parameters. */
  @ParameterizedTest
  @EnumSource
  void delete_withAnOrAfterAnEscapeParameter_dropsEntriesOfOtherRows(Engine engine)
      throws SQLException {
    String table = "CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(9))";
    try (FootprintRig rig = site.open(engine, table, "INSERT INTO t VALUES (1, 'a'), (2, 'b')")) {
      Sql other = Sql.of("SELECT v FROM t WHERE id = 2");
      assertThat(rig.cache.get(other)).containsExactly("b");
      rig.run("delete from t where id = ? and v like ? escape ? or v = 'b'", 1, "a", "!");
      assertThat(rig.cache.get(other)).isEmpty();
    }
  }

  /** Returns the queries whose result the write changed. */
  private static Set<Sql> compare(FootprintRig rig, Map<Sql, List<String>> results, Sql write)
      throws SQLException {
    Set<Sql> changed = new HashSet<>();
    for (Map.Entry<Sql, List<String>> result : results.entrySet()) {
      Sql query = result.getKey();
      List<String> truth = rig.truth(query);
      assertThat(rig.cache.get(query)).as("STALE: %s after %s", query, write).isEqualTo(truth);
      if (!result.setValue(truth).equals(truth)) {
        changed.add(query);
      }
    }
    assertThat(changed).as("queries changed by %s", write).isNotEmpty();
    return changed;
  }
}
