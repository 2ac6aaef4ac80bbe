package io.tandem.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.rig.FootprintRig.Sql;
import io.tandem.sql.Effects;
import io.tandem.sql.internal.footprint.BindRequest;
import io.tandem.sql.internal.footprint.BindingSession;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.pool.Pool;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A footprint says whether a session's settings can change the result. */
class FootprintSettingsTest {
  @AutoClose private static final Site site = new Site();
  private static FootprintRig rig;
  private static Connection connection;
  private static Shadows shadows;
  private static Footprints footprints;

  @BeforeAll
  static void open() throws SQLException {
    rig =
        site.open(
            Engine.POSTGRESQL,
            "CREATE EXTENSION pg_trgm; CREATE DOMAIN ratio AS FLOAT8; CREATE TYPE pair AS (f FLOAT8)",
            "CREATE TABLE t (id INT PRIMARY KEY, s TEXT, n INT, j JSONB, f FLOAT8, b BYTEA,"
                + " i INTERVAL, r ratio, p pair, days DATE[], m MONEY)",
            "INSERT INTO t VALUES (1, 'tandems', NULL, '{}', 1/3.0, 'a', '1 day', 1/3.0,"
                + " ROW(1/3.0), '{2020-01-02}', 1)",
            "CREATE VIEW alike AS SELECT id FROM t WHERE s % 'tango'",
            "CREATE FUNCTION third() RETURNS TEXT LANGUAGE sql AS 'SELECT (1/3.0)::float8::text'",
            "CREATE FUNCTION setting(TEXT, BOOLEAN) RETURNS TEXT LANGUAGE internal STABLE"
                + " AS 'show_config_by_name_missing_ok'",
            "CREATE OPERATOR << (LEFTARG = TEXT, RIGHTARG = BOOLEAN, FUNCTION = setting)",
            "CREATE OPERATOR >> (LEFTARG = TEXT, RIGHTARG = BOOLEAN, FUNCTION = current_setting)");
    connection = rig.pool.getConnection();
    shadows = Shadows.open("settings");
    footprints =
        new Footprints(
            Pool.dialectOf(connection.getMetaData()), shadows, Map.of("third", Effects.none()));
  }

  @AfterAll
  static void close() throws SQLException {
    shadows.close();
    connection.close();
    rig.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          pg_trgm.similarity_threshold = 0.1 | SELECT id FROM t WHERE s % 'tango'
          pg_trgm.similarity_threshold = 0.1 | SELECT id FROM alike
          pg_trgm.word_similarity_threshold = 0.1 | SELECT id FROM t WHERE 'tango' <% s
          default_text_search_config = simple | SELECT id FROM t WHERE s @@ 'tandem'
          transform_null_equals = on | SELECT id FROM t WHERE n = NULL
          transform_null_equals = on | SELECT id FROM t WHERE (NULL) = n
          extra_float_digits = -5 | SELECT f FROM t
          extra_float_digits = -5 | SELECT r FROM t
          extra_float_digits = -5 | SELECT p FROM t
          extra_float_digits = -5 | SELECT x FROM t x
          extra_float_digits = -5 | SELECT e FROM t x (a, k, c, d, e)
          extra_float_digits = -5 | SELECT sqrt(2)
          extra_float_digits = -5 | SELECT 3 ^ -id FROM t
          extra_float_digits = -5 | SELECT similarity(s, 'tan') FROM t
          extra_float_digits = -5 | SELECT s <-> 'tan' FROM t
          extra_float_digits = -5 | SELECT float8 '0.333333333333333'
          extra_float_digits = -5 | SELECT third()
          bytea_output = escape | SELECT b FROM t
          bytea_output = escape | SELECT decode('61', 'hex')
          IntervalStyle = iso_8601 | SELECT i FROM t
          IntervalStyle = iso_8601 | SELECT make_interval(1)
          standard_conforming_strings = off | SELECT 'a\\142'
          quote_all_identifiers = on | SELECT quote_ident(s) FROM t
          """)
  void query_whoseResultASettingChanges_dependsOnSettings(String setting, String query)
      throws SQLException {
    Sql sql = Sql.of(query);
    assertThat(resultUnder(setting, sql)).isNotEqualTo(sql.run(connection));
    assertThat(footprint(sql).has(DEPENDS_ON_SETTINGS)).isTrue();
  }

  /** The server may have no other locale, and the driver allows no other style of dates. */
  @ParameterizedTest
  @ValueSource(strings = {"SELECT m FROM t", "SELECT days FROM t"})
  void query_ofMoneyOrAnArrayOfDates_dependsOnSettings(String query) throws SQLException {
    assertThat(footprint(Sql.of(query)).has(DEPENDS_ON_SETTINGS)).isTrue();
  }

  @Test
  void argument_thatIsAFloatOrNull_dependsOnSettingsInThatExecution() throws SQLException {
    String query = "SELECT ? FROM t WHERE id = 1";
    for (int run = 0; run < 3; run++) {
      assertThat(footprint(Sql.of(query, 0.5)).has(DEPENDS_ON_SETTINGS)).isTrue();
      assertThat(footprint(Sql.of(query, (Object) null)).has(DEPENDS_ON_SETTINGS)).isTrue();
      assertThat(footprint(Sql.of(query, 5)).has(DEPENDS_ON_SETTINGS)).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT id, s, j ->> 'k' FROM t WHERE id = 1 AND n IS NULL AND s LIKE 'a%'",
        "SELECT count(*), sum(n), max(lower(s)) FROM t",
        "SELECT x.n + 1 FROM t x JOIN t y ON x.id = y.n WHERE x.s IN ('a', 'b')"
      })
  void query_ofPlainValues_dependsOnNoSetting(String query) throws SQLException {
    assertThat(footprint(Sql.of(query)).has(DEPENDS_ON_SETTINGS)).isFalse();
  }

  @Test
  void trigramOperator_isACacheableRead() throws SQLException {
    BoundFootprint footprint = footprint(Sql.of("SELECT id FROM t WHERE s % ?", "tango"));
    assertThat(footprint.has(VARIES)).isFalse();
    assertThat(footprint.writes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"SELECT 'work_mem' << TRUE", "SELECT 'work_mem' >> TRUE"})
  void operator_thatRunsAStableFunction_isNotCached(String query) throws SQLException {
    assertThat(footprint(Sql.of(query)).has(VARIES)).isTrue();
  }

  private static List<String> resultUnder(String setting, Sql query) throws SQLException {
    Sql.of("SET " + setting).run(connection);
    try {
      return query.run(connection);
    } finally {
      Sql.of("RESET " + setting.substring(0, setting.indexOf(' '))).run(connection);
    }
  }

  private static BoundFootprint footprint(Sql sql) throws SQLException {
    Arguments arguments = place -> sql.parameters().get(place - 1);
    SqlText text = SqlText.of(sql.text(), Pool.dialectOf(connection.getMetaData()));
    return footprints.of(
        new BindRequest(text, List.of(arguments), BindRequest.Keys.TANDEM, true),
        new BindingSession() {
          @Override
          public Connection connection() {
            return connection;
          }

          @Override
          public List<String> searchPath() {
            return List.of("public");
          }

          @Override
          public boolean mayLockRows() {
            return false;
          }

          @Override
          public boolean mayTrack(int values) {
            return true;
          }
        });
  }
}
