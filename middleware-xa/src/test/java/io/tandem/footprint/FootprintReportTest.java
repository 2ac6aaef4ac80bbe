package io.tandem.footprint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.Tandem;
import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.sql.Effects;
import io.tandem.sql.Footprint;
import io.tandem.sql.internal.schema.Declaration;
import io.tandem.testing.Engine;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What {@link Tandem#footprint} tells a user. */
class FootprintReportTest {
  @AutoClose private static final Site site = new Site();
  private static FootprintRig rig;

  @BeforeAll
  static void open() throws SQLException {
    rig =
        new FootprintRig(
            site.emptyDatabase(Engine.POSTGRESQL),
            1,
            Map.of("Owner_Of", Effects.none().reads("users")),
            List.of(
                "CREATE TABLE users (id BIGINT PRIMARY KEY, email TEXT UNIQUE, name TEXT)",
                "CREATE TABLE orders (id SERIAL PRIMARY KEY, user_id BIGINT REFERENCES users)",
                "CREATE FUNCTION owner_of(INT) RETURNS INT LANGUAGE sql AS 'SELECT 1'",
                "CREATE FUNCTION mystery() RETURNS INT LANGUAGE sql AS 'SELECT 1'",
                "INSERT INTO users VALUES (1, 'ada@example.org', 'Ada')"));
  }

  @AfterAll
  static void close() throws SQLException {
    rig.close();
  }

  @Test
  void footprint_ofAKeyedJoin_namesAKeyOfEachTable() throws SQLException {
    Footprint footprint =
        rig.tandem.footprint(
            "SELECT * FROM orders o JOIN users u ON u.id = o.user_id WHERE o.id = ?");
    assertThat(footprint.reads()).containsExactly("public.orders(id)", "public.users(id)");
    assertThat(footprint.writes()).isEmpty();
    assertThat(footprint.widenedBecause()).isEmpty();
    assertThat(footprint.isCacheable()).isTrue();
  }

  @Test
  void footprint_ofAKeyedWrite_namesEveryKeyAndRunsNothing() throws SQLException {
    Footprint footprint = rig.tandem.footprint("UPDATE users SET name = 'Bob' WHERE id = 1");
    assertThat(footprint.writes()).containsExactly("public.users(id)", "public.users(email)");
    assertThat(footprint.widenedBecause()).isEmpty();
    assertThat(footprint.isCacheable()).isFalse();
    assertThat(rig.run("SELECT name FROM users")).containsExactly("Ada");
  }

  @Test
  void footprint_ofAnUnkeyedWrite_saysWhyItIsWide() throws SQLException {
    Footprint footprint = rig.tandem.footprint("UPDATE users SET name = ? WHERE name = ?");
    assertThat(footprint.reads()).containsExactly("public.users");
    assertThat(footprint.writes()).containsExactly("public.users(id=*)", "public.users(email=*)");
    assertThat(footprint.widenedBecause())
        .contains(
            "public.users is read whole: no equality or IN gives the values of an indexed column");
  }

  @Test
  void footprint_ofAnInsertThatReturnsOldValues_takesNoKeyFromThem() throws SQLException {
    String insert = "INSERT INTO orders (user_id) VALUES (?) RETURNING ";
    assertThat(rig.tandem.footprint(insert + "id").writes()).contains("public.orders(id)");
    for (String old : List.of("old.id", "\"old\".id", "\"old\".*")) {
      assertThat(rig.tandem.footprint(insert + old).writes()).contains("public.orders(id=*)");
    }
  }

  @Test
  void footprint_ofARoutine_followsItsDeclaration() throws SQLException {
    Footprint declared = rig.tandem.footprint("SELECT owner_of(?)");
    assertThat(declared.reads()).containsExactly("public.users");
    assertThat(declared.isCacheable()).isTrue();

    Footprint undeclared = rig.tandem.footprint("SELECT mystery()");
    assertThat(undeclared.reads()).containsExactly("*");
    assertThat(undeclared.writes()).containsExactly("*");
    assertThat(undeclared.widenedBecause()).containsExactly("routine mystery is not declared");
  }

  @Test
  void footprint_ofWhatIsNotUnderstood_isTheDatabase() throws SQLException {
    assertThat(rig.tandem.footprint("SELECT FROM WHERE").widenedBecause())
        .containsExactly("the parser does not understand it");
    assertThat(rig.tandem.footprint("SELECT * FROM nowhere").widenedBecause())
        .containsExactly("the catalog has no table nowhere");
  }

  @Test
  void widenedStatements_countsOnlyThoseThatWidened() throws SQLException {
    long before = rig.tandem.stats().widenedStatements();
    rig.run("SELECT name FROM users WHERE id = ?", 1);
    rig.run("SELECT id FROM users WHERE name = ?", "Ada");
    assertThat(rig.tandem.stats().widenedStatements()).isEqualTo(before + 1);
  }

  @Test
  void effects_whenExtended_leaveTheOriginalAlone() {
    Effects reads = Effects.none().reads("a");
    Declaration more = (Declaration) reads.reads("b").writes("c").uncacheable();
    assertThat(reads).hasToString("reads [a], writes []");
    assertThat(more.tablesRead()).containsExactlyInAnyOrder("a", "b");
    assertThat(more.tablesWritten()).containsExactly("c");
    assertThat(more.cacheable()).isFalse();
  }
}
