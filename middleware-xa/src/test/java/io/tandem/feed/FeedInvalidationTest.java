package io.tandem.feed;

import static io.tandem.rig.FeedRig.hits;
import static io.tandem.rig.FeedRig.load;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.ChangeFeed;
import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.FeedRig.Node;
import io.tandem.rig.Rig;
import io.tandem.rig.Sql;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.LocalDate;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What others commit reaches the caches, by any route, and leaves the other entries alone. */
class FeedInvalidationTest {
  private static final String BY_OWNER = "SELECT sum(balance) FROM accounts WHERE owner = ?";

  private FeedRig rig;

  @BeforeEach
  void open() throws Exception {
    rig = new FeedRig();
  }

  @AfterEach
  void close() throws Exception {
    rig.close();
  }

  @Test
  void outsideWrite_showsWithNoBarrierAsked_andSparesOtherKeys() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L, 2L, 4L));

    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");
    Eventually.until(() -> node.balances.get(1L) == 7);
    assertThat(hits(node.balances, 2L)).isTrue();

    rig.outside("INSERT INTO accounts VALUES (4, NULL, 4)", "DELETE FROM accounts WHERE id = 1");
    Eventually.until(() -> node.balances.get(1L) == null);
    assertThat(node.balances.get(4L)).isEqualTo(4);
    assertThat(hits(node.balances, 2L)).isTrue();

    rig.outside("UPDATE accounts SET id = 1 WHERE id = 4");
    node.catchUp();
    assertThat(node.balances.get(4L)).isNull();
    assertThat(node.balances.get(1L)).isEqualTo(4);

    rig.outside("TRUNCATE accounts");
    Eventually.until(() -> node.balances.get(2L) == null);
  }

  @Test
  void outsideUpdate_ofAnIndexedColumn_invalidatesItsUnknownOldValue() throws Exception {
    Node node = rig.node();
    TxCache<String, Long> totals = node.cache(BY_OWNER);
    load(totals, List.of("ada", "bob"));

    rig.outside("UPDATE accounts SET owner = 'bob' WHERE id = 1");
    node.catchUp();

    assertThat(totals.get("ada")).isZero();
    assertThat(totals.get("bob")).isEqualTo(200);
  }

  @Test
  void outsideUpdate_withReplicaIdentityFull_sparesOtherValues() throws Exception {
    rig.outside("ALTER TABLE accounts REPLICA IDENTITY FULL");
    Node node = rig.node();
    TxCache<String, Long> totals = node.cache(BY_OWNER);
    load(totals, List.of("ada", "bob", "eve"));

    rig.outside("UPDATE accounts SET owner = 'bob' WHERE id = 1");
    node.catchUp();

    assertThat(hits(totals, "eve")).isTrue();
    assertThat(totals.get("ada")).isZero();
  }

  @Test
  void otherTandemsUpdate_sparesOtherValues_withAnyReplicaIdentity() throws Exception {
    Node reader = rig.node();
    Node writer = rig.node();
    TxCache<String, Long> totals = reader.cache(BY_OWNER);
    load(totals, List.of("ada", "bob", "eve"));

    Sql.update(writer.db, "UPDATE accounts SET owner = 'bob' WHERE id = 1");
    reader.catchUp();

    assertThat(hits(totals, "eve")).isTrue();
    assertThat(totals.get("ada")).isZero();
    assertThat(totals.get("bob")).isEqualTo(200);
  }

  /** The first is of another schema, and the second of a format that is yet to come. */
  @ParameterizedTest
  @ValueSource(strings = {"01", "02"})
  void announcement_thatCannotBeTrusted_hidesNoChange(String version) throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));

    rig.outside(
        "UPDATE accounts SET balance = 7 WHERE id = 1 RETURNING pg_logical_emit_message("
            + "true, 'io.tandem', decode('%s' || repeat('00', 24), 'hex'))".formatted(version));
    node.catchUp();

    assertThat(node.balances.get(1L)).isEqualTo(7);
  }

  static Stream<Arguments> keys() {
    String id = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
    return Stream.of(
        Arguments.of("numeric(20)", "-12", -12L, 5L),
        Arguments.of("varchar(20)", "'Härder 東'", "Härder 東", "x"),
        Arguments.of("uuid", "'" + id + "'", UUID.fromString(id), new UUID(1, 1)),
        Arguments.of("boolean", "true", true, false),
        Arguments.of("date", "'2008-02-29'", LocalDate.of(2008, 2, 29), LocalDate.of(2008, 3, 1)));
  }

  @ParameterizedTest
  @MethodSource("keys")
  void keyInTheLog_meetsTheSameKeyAsAParameter(
      String type, String literal, Object key, Object other) throws Exception {
    rig.outside("CREATE TABLE \"Keyed\" (k " + type + " PRIMARY KEY, v INT)");
    Node node = rig.node();
    TxCache<Object, Long> cache = node.cache("SELECT v FROM \"Keyed\" WHERE k = ?");
    load(cache, List.of(key, other));

    rig.outside("INSERT INTO \"Keyed\" VALUES (" + literal + ", 1)");
    node.catchUp();

    assertThat(cache.get(key)).isEqualTo(1);
    assertThat(hits(cache, other)).isTrue();
  }

  @Test
  void generatedColumn_whichTheLogLeavesOut_isWidened() throws Exception {
    rig.outside(
        "CREATE TABLE g (id INT PRIMARY KEY, twice INT GENERATED ALWAYS AS (2 * id) STORED UNIQUE)");
    Node node = rig.node();
    TxCache<Long, Long> cache = node.cache("SELECT id FROM g WHERE twice = ?");
    load(cache, List.of(6L));

    rig.outside("INSERT INTO g VALUES (3)");
    node.catchUp();

    assertThat(cache.get(6L)).isEqualTo(3);
  }

  @Test
  void partitionsHeirsAndViews_followTheirRows() throws Exception {
    rig.outside(
        "CREATE TABLE parts (id INT PRIMARY KEY, v INT) PARTITION BY RANGE (id)",
        "CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (10)",
        "CREATE TABLE base (id INT PRIMARY KEY, v INT)",
        "CREATE TABLE heir (PRIMARY KEY (id)) INHERITS (base)",
        "CREATE VIEW rich AS SELECT * FROM accounts WHERE balance > 100");
    Node node = rig.node();
    List<TxCache<Long, Long>> caches =
        Stream.of("parts", "base", "rich")
            .map(table -> node.<Long>cache("SELECT count(*) FROM " + table + " WHERE id = ?"))
            .toList();
    for (TxCache<Long, Long> cache : caches) {
      load(cache, List.of(1L));
    }

    rig.outside(
        "INSERT INTO low VALUES (1, 1)",
        "INSERT INTO heir VALUES (1, 1)",
        "UPDATE accounts SET balance = 101");
    node.catchUp();

    assertThat(caches).allMatch(cache -> cache.get(1L) == 1);
  }

  @Test
  void hugeOutsideTransaction_widensToItsTable() throws Exception {
    rig.outside("CREATE TABLE big (id INT PRIMARY KEY)");
    Node node = rig.node();
    TxCache<Long, Long> big = node.cache("SELECT id FROM big WHERE id = ?");
    load(big, List.of(50_000L, -1L));
    load(node.balances, List.of(1L, 2L, 3L));

    rig.outside("INSERT INTO big SELECT generate_series(1, 50000)");
    node.catchUp();

    assertThat(big.get(50_000L)).isEqualTo(50_000);
    assertThat(hits(big, -1L)).isFalse();
    // A few of the first rows' values may share a shadow with one of these.
    assertThat(Stream.of(1L, 2L, 3L).filter(id -> hits(node.balances, id))).hasSizeGreaterThan(1);
  }

  @Test
  void outsideDdl_thatRewritesValuesUnlogged_isNoticed() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));

    rig.outside("ALTER TABLE accounts ALTER balance TYPE bigint USING balance + 1");

    Eventually.until(() -> node.balances.get(1L) == 101);
  }

  @Test
  void ddlThroughAnotherTandem_isSeenAtTheNextBarrier() throws Exception {
    Node reader = rig.node();
    Node writer = rig.node();
    load(reader.balances, List.of(1L));

    Sql.update(writer.db, "ALTER TABLE accounts ALTER balance TYPE bigint USING balance + 1");
    reader.catchUp();
    assertThat(reader.balances.get(1L)).isEqualTo(101);

    Sql.update(writer.db, "VACUUM accounts");
    assertThat(writer.balances.get(1L)).isEqualTo(101);
  }

  @Test
  void tablesThatCannotBeFollowed_areNeverCached_andStayWritable() throws Exception {
    rig.outside(
        "CREATE TABLE keyless (id INT, v INT)",
        "CREATE UNLOGGED TABLE unlogged (id INT PRIMARY KEY, v INT)",
        "CREATE TABLE deferred (id INT PRIMARY KEY DEFERRABLE, v INT)",
        "CREATE TABLE mixed (id INT, v INT) PARTITION BY RANGE (id)",
        "CREATE TABLE with_key PARTITION OF mixed (PRIMARY KEY (id)) FOR VALUES FROM (5) TO (9)",
        "CREATE TABLE without_key PARTITION OF mixed FOR VALUES FROM (0) TO (5)",
        "CREATE VIEW over_keyless AS SELECT * FROM keyless");
    Node node = rig.node();
    for (String table : List.of("keyless", "unlogged", "deferred", "mixed", "over_keyless")) {
      rig.outside("DELETE FROM " + table, "INSERT INTO " + table + " VALUES (1, 1)");
      TxCache<Long, Long> cache = node.cache("SELECT v FROM " + table + " WHERE id = ?");
      assertThat(cache.get(1L)).isEqualTo(1);

      rig.outside("UPDATE " + table + " SET v = 2");

      assertThat(cache.get(1L)).as(table).isEqualTo(2);
      assertThat(cache.stats().hits()).as(table).isZero();
    }
  }

  @Test
  void tableThatLosesItsKey_leavesThePublication_andTheCache() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));

    rig.outside("ALTER TABLE accounts DROP CONSTRAINT accounts_pkey");
    Eventually.until(() -> rig.committed("SELECT count(*) FROM pg_publication_rel") == 0);
    rig.outside("UPDATE accounts SET balance = 1");
    Eventually.until(() -> node.balances.get(1L) == 1);

    rig.outside("UPDATE accounts SET balance = 2");
    assertThat(node.balances.get(1L)).isEqualTo(2);
  }

  @Test
  void newTable_isCachedOnlyOnceWritersFromBeforeItsPublicationHaveEnded() throws Exception {
    Node node = rig.node();
    node.wire.cut();
    rig.outside("CREATE TABLE late (id INT, v INT)", "INSERT INTO late VALUES (1, 1)");
    node.wire.mend();
    load(node.balances, List.of(1L));
    TxCache<Long, Long> cache = node.cache("SELECT v FROM late WHERE id = ?");

    try (Connection early = DriverManager.getConnection(rig.database.url())) {
      early.setAutoCommit(false);
      Rig.longs(early, "SELECT CAST(CAST(pg_current_xact_id() AS text) AS bigint)");
      rig.outside("ALTER TABLE late ADD PRIMARY KEY (id)");
      // The schema's change has gone through the feed once it has dropped this entry.
      Eventually.until(() -> !hits(node.balances, 1L));
      node.catchUp();
      assertThat(rig.committed("SELECT count(*) FROM pg_publication_rel")).isEqualTo(2);
      cache.get(1L);
      assertThat(hits(cache, 1L)).isFalse();
    }

    load(cache, List.of(1L));
    rig.outside("UPDATE late SET v = 2");
    Eventually.until(() -> cache.get(1L) == 2);
  }

  @Test
  void alwaysCurrent_hitsWaitForEveryEarlierCommit() throws Exception {
    Node node = rig.node(ChangeFeed::alwaysCurrent);
    load(node.balances, List.of(1L, 2L));
    node.wire.stall();
    rig.outside("UPDATE accounts SET balance = 7 WHERE id IN (1, 2)");

    var alone = FeedRig.startUntilParkedIn("Progress", () -> node.balances.get(1L));
    var inBlock =
        FeedRig.startUntilParkedIn("Progress", () -> Atomic.call(tx -> node.balances.get(2L)));
    node.wire.mend();

    assertThat(Rig.join(alone)).isEqualTo(7);
    assertThat(Rig.join(inBlock)).isEqualTo(7);
  }
}
