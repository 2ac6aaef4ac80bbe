package io.tandem.failure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.Tandem;
import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.rig.Sql;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.testing.DurableServer;
import io.tandem.testing.TestDatabase;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Without a superuser's rights Tandem does what it can, and advises what can be done. */
class ManagedServerTest {
  private static final String CONTROL =
      "EXECUTE ON FUNCTION pg_control_system, pg_control_checkpoint, pg_walfile_name";

  @RegisterExtension final FaultRig rig = new FaultRig();

  private List<String> revoked = List.of();

  /** Logs in as "app", which is a member of "owner" and no more. */
  private void start(Layout layout, String... privileges) throws Exception {
    rig.commitTimeout = Duration.ofSeconds(10);
    rig.postgresOptions += "&user=app";
    rig.create(layout, "GRANT USAGE ON SCHEMA public TO PUBLIC", "GRANT ALL ON counter TO PUBLIC");
    rig.a.execute(
        "DROP ROLE IF EXISTS app, owner",
        "CREATE ROLE owner",
        "CREATE ROLE app LOGIN IN ROLE owner");
    revoked = List.of(privileges);
    for (String privilege : revoked) {
      rig.a.execute("REVOKE " + privilege + " FROM PUBLIC");
    }
  }

  @AfterEach
  void grantAgain() throws SQLException {
    for (String privilege : revoked) {
      rig.a.execute("GRANT " + privilege + " TO PUBLIC");
    }
  }

  private void assertKnowsBothOutcomes(Fault loss) throws Exception {
    Future<?> lost = rig.a.relay().at(Step.COMMIT, loss);
    assertThatThrownBy(rig::increment).isInstanceOf(RolledBackException.class);
    Rig.join(lost);
    Future<?> unanswered = rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY);
    rig.increment();
    Rig.join(unanswered);
    rig.assertCounter(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "XA_PG"})
  void commit_isDroppedUnderARoleThatCannotSeeItsSession_isRolledBack(Layout layout)
      throws Exception {
    rig.postgresOptions = "&options=-c%20role%3Downer";
    start(layout);
    rig.open();
    assertKnowsBothOutcomes(Fault.ORPHAN_REQUEST);
    assertThat(Sql.one(rig.tandem.dataSource(), "SELECT (current_user = 'owner')::int")).isOne();
  }

  @Test
  void commit_controlFunctionsAndStatisticsAreRefused_isKnownAllTheSame() throws Exception {
    start(Layout.PG, CONTROL, "SELECT ON pg_stat_bgwriter");
    // Tandem asks a server who it is once for each time that it starts.
    rig.server.stop();
    rig.server.start();
    rig.open();
    rig.pool.setMinimumIdle(rig.poolSize);
    rig.occupyPools(() -> {});
    assertKnowsBothOutcomes(Fault.ORPHAN_REQUEST);
  }

  @Test
  void commit_sessionsCanBeNeitherSeenNorEnded_isKnownOnceTheBackendHasGone() throws Exception {
    start(Layout.PG, "EXECUTE ON FUNCTION pg_terminate_backend", "SELECT ON pg_stat_activity");
    rig.commitTimeout = Duration.ofSeconds(2);
    rig.open();
    Future<?> lost = rig.a.relay().at(Step.COMMIT, Fault.ORPHAN_REQUEST);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    Rig.join(lost);
    rig.a.terminateSessions();
    FaultRig.eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
    rig.assertCounter(0);
  }

  @Test
  void commit_statusIsRefused_isUnknownAndFreesItsLocks() throws Exception {
    start(Layout.PG, "EXECUTE ON FUNCTION pg_xact_status");
    rig.open();
    Future<?> lost = rig.a.relay().at(Step.COMMIT, Fault.ORPHAN_REQUEST);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    Rig.join(lost);
    rig.awaitRest();
    assertThat(rig.logged).anyMatch(entry -> entry.getMessage().contains("Check its data"));
  }

  @Test
  void feed_slotsAndSendersCannotBeListed_startsAllTheSame() throws Exception {
    start(Layout.PG, "SELECT ON pg_replication_slots, pg_stat_replication");
    rig.a.execute("ALTER ROLE app REPLICATION", "CREATE PUBLICATION tandem FOR TABLE counter");
    try {
      rig.extra = builder -> builder.changeFeed("a", rig.a.directUrl() + "&user=app");
      rig.open();
      rig.increment();
      rig.assertCounter(1);
    } finally {
      rig.shut();
      rig.a.execute("DROP PUBLICATION tandem");
    }
  }

  @Test
  void advice_fitsTheHost() throws Exception {
    try (DurableServer server =
            new DurableServer(Map.of("wal_level", "replica", "max_prepared_transactions", "0"));
        TestDatabase database = server.create()) {
      String url = database.url();
      String rds = url + "&options=-c%20rds.logical_replication%3D0";
      String cloudSql = url + "&options=-c%20cloudsql.logical_decoding%3Doff";
      assertFeedAdvice(database, rds, "rds.logical_replication = 1 in the RDS");
      assertFeedAdvice(database, cloudSql, "cloudsql.logical_decoding = on in the instance's");
      assertTwoPhaseAdvice(rds, "parameter group");
      assertTwoPhaseAdvice(cloudSql, "database flags");
      database.execute("CREATE ROLE azure_pg_admin");
      assertFeedAdvice(database, url, "wal_level = logical in the Azure");

      server.stop();
      server.set("wal_level", "logical");
      server.start();
      database.execute("CREATE ROLE rds_replication", "CREATE ROLE \"My app\" LOGIN");
      assertFeedAdvice(database, url + "&user=My%20app", "GRANT rds_replication TO \"My app\";");
    }
  }

  private static void assertFeedAdvice(TestDatabase database, String url, String advice) {
    assertAdvice(
        Tandem.builder().database("main", database.pool(1)).changeFeed("main", url), advice);
  }

  private void assertTwoPhaseAdvice(String url, String advice) {
    assertAdvice(
        Tandem.builder().xaDatabase("main", Site.xaSource(url)).transactionLog(rig.log), advice);
  }

  private static void assertAdvice(Tandem.Builder builder, String advice) {
    assertThatIllegalStateException()
        .isThrownBy(builder::build)
        .withMessageContaining(advice)
        .withMessageNotContaining("ALTER");
  }
}
