package io.tandem.footprint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.rig.FootprintRig.Sql;
import io.tandem.sql.Effects;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.footprint.BindRequest;
import io.tandem.sql.internal.footprint.BindRequest.Keys;
import io.tandem.sql.internal.footprint.BindingSession;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.pool.Pool;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.testing.Engine;
import java.lang.reflect.Field;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * A statement that has run before takes a short cut to its footprint. That gives exactly what its
 * first execution would have. The properties are those of {@link FootprintPropertyTest}.
 */
class FootprintStencilTest {
  private static final long SEED = Long.getLong("footprints.seed", 1);
  private static final int SCHEMAS = Integer.getInteger("footprints.schemas", 3);
  private static final int SHAPES = 60;
  private static final int FILLINGS = 3;
  private static final int NO_BOUND = Integer.MAX_VALUE;

  @AutoClose private static final Site site = new Site();

  @ParameterizedTest
  @EnumSource
  void randomStatement_thatHasRunBefore_hasTheSameFootprint(Engine engine) throws Exception {
    System.out.println("Stencils on " + engine + ", from seed " + SEED);
    int shortCuts = 0;
    for (long seed = SEED; seed < SEED + SCHEMAS; seed++) {
      Random random = new Random(new Random(seed).nextLong());
      RandomSchema schema = new RandomSchema(random, engine);
      RandomSql sql = new RandomSql(random, schema, engine);
      try (Bench bench = new Bench(engine, schema.ddl, schema.declared)) {
        for (int i = 0; i < SHAPES; i++) {
          String shape = sql.shape(i % 3 == 0 ? "query" : "write");
          for (int filling = 0; filling < FILLINGS; filling++) {
            List<Sql> batch = new ArrayList<>(List.of(sql.fill(shape, 100)));
            while (random.nextInt(3) == 0) {
              batch.add(sql.fill(shape, 100));
            }
            Keys keys = List.of(Keys.values()).get(random.nextInt(Keys.values().length));
            shortCuts += bench.compare(batch, keys, NO_BOUND) ? 1 : 0;
          }
        }
      }
    }
    assertThat(shortCuts).isGreaterThan(SCHEMAS * SHAPES * FILLINGS / 6);
  }

  @Test
  void valueThatIsTreatedApart_takesNoShortCut() throws Exception {
    List<String> schema =
        List.of(
            "CREATE TABLE t (id SERIAL PRIMARY KEY, s VARCHAR(2) DEFAULT 'd' UNIQUE, note TEXT)",
            "CREATE TABLE u (id UUID PRIMARY KEY)",
            "CREATE TABLE pair (a INT, b INT, PRIMARY KEY (a, b))",
            "CREATE TABLE later (id INT UNIQUE DEFERRABLE)",
            "CREATE TABLE fired (id INT PRIMARY KEY)",
            "CREATE FUNCTION log() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'",
            "CREATE TRIGGER log BEFORE INSERT ON fired FOR EACH ROW EXECUTE FUNCTION log()");
    String insert = "INSERT INTO t (id, s) VALUES (?, ?)";
    String dated = "SELECT CAST(? AS date) FROM t WHERE id = ?";
    try (Bench bench = new Bench(Engine.POSTGRESQL, schema)) {
      for (Sql plain :
          List.of(
              Sql.of(insert, 1, "a"),
              Sql.of("INSERT INTO t (s) VALUES ('a')"),
              Sql.of("INSERT INTO t (id, s, note) VALUES (?, ?, ?)", 1, "a", null),
              Sql.of("DELETE FROM t WHERE id IN (?, ?)", 1, 2),
              Sql.of("INSERT INTO later VALUES (?)", 1),
              Sql.of("INSERT INTO fired VALUES (?)", 1),
              Sql.of("SELECT random() FROM t WHERE id = ?", 1),
              Sql.of(dated, "2001-01-01", 1),
              Sql.of(dated, "today", 1))) {
        assertThat(bench.compare(List.of(plain), Keys.TANDEM, NO_BOUND)).as("%s", plain).isTrue();
      }
      for (Sql apart :
          List.of(
              Sql.of(insert, 0, "a"),
              Sql.of(insert, 1, ""),
              Sql.of(insert, 1, "ab "),
              Sql.of(insert, 1, null),
              Sql.of(insert, 1.5, "a"),
              Sql.of("DELETE FROM t WHERE id IN (?, ?)", 1, 1L),
              Sql.of("SELECT * FROM t JOIN u ON u.id = t.s WHERE t.s = ?", "a"))) {
        assertThat(bench.compare(List.of(apart), Keys.TANDEM, NO_BOUND)).as("%s", apart).isFalse();
      }
      Sql join = Sql.of("DELETE FROM t USING pair WHERE pair.b = t.id AND t.id = ?", 1);
      assertThat(bench.compare(List.of(join, join), Keys.TANDEM, NO_BOUND)).isFalse();
      assertThat(bench.compare(List.of(Sql.of(insert, 1, "a")), Keys.TANDEM, 0)).isFalse();
    }
  }

  @Test
  void stencilForOneWayOfTakingKeys_isNotUsedForAnother() throws Exception {
    try (Bench bench = new Bench(Engine.H2, List.of("CREATE TABLE t (id IDENTITY PRIMARY KEY)"))) {
      List<Sql> insert = List.of(Sql.of("INSERT INTO t DEFAULT VALUES"));
      assertThat(bench.compare(insert, Keys.TANDEM, NO_BOUND)).isTrue();
      assertThat(bench.footprint(insert, Keys.TANDEM).isWidened()).isFalse();
      assertThat(bench.footprint(insert, Keys.NOBODY).isWidened()).isTrue();
    }
  }

  /** Footprints with no transaction around them. */
  private static final class Bench implements BindingSession, AutoCloseable {
    private final FootprintRig rig;
    private final Connection connection;
    private final Dialect dialect;
    private final Shadows shadows = Shadows.open("stencils");
    private final Footprints footprints;
    private int bound = NO_BOUND;
    private int tracked;
    private boolean tookShortCut;

    Bench(Engine engine, List<String> schema) throws SQLException {
      this(engine, schema, Map.of("log", Effects.none().writes("u")));
    }

    Bench(Engine engine, List<String> schema, Map<String, Effects> declared) throws SQLException {
      rig = new FootprintRig(site.emptyDatabase(engine), 1, Map.of(), schema);
      connection = rig.pool.getConnection();
      dialect = Pool.dialectOf(connection.getMetaData());
      footprints = new Footprints(dialect, shadows, declared);
    }

    /** Returns whether the second execution took the short cut. */
    boolean compare(List<Sql> batch, Keys keys, int bound) throws Exception {
      this.bound = bound;
      footprints.forget(SqlText.of(batch.get(0).text(), dialect));
      BoundFootprint first = footprint(batch, keys);
      int firstTracked = tracked;
      BoundFootprint second = footprint(batch, keys);
      for (Field field : BoundFootprint.class.getDeclaredFields()) {
        field.setAccessible(true);
        assertThat(field.get(second))
            .as("%s of %s", field.getName(), batch)
            .isEqualTo(field.get(first));
      }
      assertThat(bound != NO_BOUND || tracked == firstTracked).as("values of %s", batch).isTrue();
      return tookShortCut;
    }

    BoundFootprint footprint(List<Sql> batch, Keys keys) throws SQLException {
      tracked = 0;
      List<Arguments> arguments =
          batch.stream().<Arguments>map(sql -> place -> sql.parameters().get(place - 1)).toList();
      tookShortCut = false;
      return footprints.of(
          new BindRequest(SqlText.of(batch.get(0).text(), dialect), arguments, keys, true), this);
    }

    @Override
    public boolean mayTrack(int values) {
      tracked += values;
      tookShortCut =
          StackWalker.getInstance()
              .walk(
                  frames -> frames.limit(2).anyMatch(at -> at.getClassName().endsWith(".Stencil")));
      return tracked <= bound;
    }

    @Override
    public Connection connection() {
      return connection;
    }

    @Override
    public List<String> searchPath() throws SQLException {
      return dialect.searchPath(connection);
    }

    @Override
    public boolean mayLockRows() {
      return false;
    }

    @Override
    public void close() throws SQLException {
      shadows.close();
      connection.close();
      rig.close();
    }
  }
}
