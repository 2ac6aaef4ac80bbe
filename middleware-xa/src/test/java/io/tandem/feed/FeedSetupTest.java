package io.tandem.feed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.FeedRig.Node;
import io.tandem.rig.Rig;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.testing.DurableServer;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;

/** What keeps a feed from working is reported by {@code build()}, with its fix. */
class FeedSetupTest {
  private static Tandem.Builder following(TestDatabase database) {
    return Tandem.builder().database("main", database.pool(1)).changeFeed("main", database.url());
  }

  private static void assertRefused(Tandem.Builder builder, String message) {
    assertThatIllegalStateException().isThrownBy(builder::build).withMessageContaining(message);
  }

  /** Returns the statement that a failure suggests. */
  private static String fixFor(Callable<?> build) {
    return assertThatIllegalStateException()
        .isThrownBy(build::call)
        .actual()
        .getMessage()
        .replaceFirst(".* Run ([^;]*);.*", "$1");
  }

  @Test
  void settingsThatCannotWork_areRefused() throws Exception {
    try (TestDatabase h2 = Engine.H2.create();
        TestDatabase one = Engine.POSTGRESQL.create();
        TestDatabase two = Engine.POSTGRESQL.create()) {
      assertRefused(following(h2), "needs PostgreSQL");
      assertRefused(following(one).database("other", two.pool(1)), "commits of one database");
      assertRefused(following(one).changeFeed("typo", one.url()), "'typo', which is no database");
      assertRefused(following(one).guard(Guard.NONE), "Guard.NONE");
      assertRefused(following(one).changeFeed("main", two.url()), "different databases");
      assertRefused(following(one).changeFeed("main", h2.url()), "jdbc:postgresql://");

      one.execute("CREATE PUBLICATION tandem WITH (publish = 'insert')");
      one.execute(fixFor(following(one)::build));
      following(one).build().close();
    }
    ChangeFeed feed =
        ChangeFeed.from("jdbc:postgresql:x?password=secret").credentials("a", "secret");
    assertThatIllegalArgumentException().isThrownBy(() -> feed.maxStaleness(Duration.ZERO));
    assertThat(feed.toString()).doesNotContain("secret");
  }

  @Test
  void openTransaction_thatKeepsASlotFromBeingMade_isReported() throws Exception {
    try (FeedRig rig = new FeedRig();
        Connection open = DriverManager.getConnection(rig.database.url())) {
      open.setAutoCommit(false);
      Rig.prepare(open, "UPDATE accounts SET balance = 0").execute();

      assertRefused(
          following(rig.database).commitTimeout(Duration.ofMillis(200)),
          "stays open on the server");
      Eventually.until(() -> rig.slots() == 0);
    }
  }

  @Test
  void eachMissingSettingAndPrivilege_isFixedByTheStatementGiven() throws Exception {
    try (DurableServer server =
        new DurableServer(Map.of("wal_level", "replica", "max_replication_slots", "1"))) {
      try (TestDatabase database = server.create()) {
        assertThat(fixFor(following(database)::build))
            .isEqualTo("ALTER SYSTEM SET wal_level = logical");
      }
      server.stop();
      server.set("wal_level", "logical");
      server.start();

      try (FeedRig rig =
          new FeedRig(
              server.create(),
              "CREATE ROLE app LOGIN",
              "ALTER TABLE accounts OWNER TO app",
              "CREATE TABLE theirs (id INT PRIMARY KEY)")) {
        Callable<Node> asApp = () -> rig.node(feed -> feed.credentials("app", "unused"));
        rig.outside(fixFor(asApp));
        rig.outside(fixFor(asApp));
        Node node = asApp.call();
        FeedRig.load(node.balances, List.of(1L));
        assertThat(fixFor(rig::node)).isEqualTo("ALTER SYSTEM SET max_replication_slots = 11");

        TxCache<Long, Long> theirs = node.cache("SELECT id FROM theirs WHERE id = ?");
        theirs.get(1L);
        assertThat(FeedRig.hits(theirs, 1L)).isFalse();
        rig.outside("ALTER PUBLICATION tandem ADD TABLE ONLY theirs");
        FeedRig.load(theirs, List.of(1L));
      }
    }
  }
}
