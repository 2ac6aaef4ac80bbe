package io.tandem.failure;

import static io.tandem.rig.FaultRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Mailbox;
import io.tandem.rig.Relay.Action;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.rig.Sql;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.testing.DurableServer;
import java.nio.file.Files;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A commit's fate is believed only from the server and timeline that ran it. */
class FailoverTest {
  private static final String REPEATABLE_READ =
      "&options=-c%20default_transaction_isolation%3Drepeatable%5C%20read";

  @RegisterExtension final FaultRig rig = new FaultRig();

  private DurableServer other;

  @AfterEach
  void closeOther() throws Exception {
    rig.shut();
    other.close();
  }

  private void createWithStandby(Layout layout) throws Exception {
    rig.create(layout);
    other = rig.server.standby();
    awaitReplay();
  }

  private Site postgres() {
    return rig.a.isPostgres() ? rig.a : rig.b;
  }

  private void awaitReplay() throws Exception {
    long flushed = postgres().one("SELECT pg_current_wal_flush_lsn() - '0/0'");
    eventually(
        "the standby has caught up",
        () -> postgres().on(other).one("SELECT pg_last_wal_replay_lsn() - '0/0'") >= flushed);
  }

  /** From now on it gets nothing. */
  private void letStandbyLag() throws Exception {
    Site standby = postgres().on(other);
    setAndReload(standby, "SET primary_conninfo = ''");
    eventually(
        "it has stopped streaming",
        () -> standby.one("SELECT count(*) FROM pg_stat_wal_receiver") == 0);
  }

  private void promote() throws Exception {
    assertThat(postgres().on(other).one("SELECT pg_promote()::int")).isOne();
  }

  private void assertUnknown(Future<?> fault) {
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    assertThat(fault).succeedsWithin(Duration.ofMinutes(1));
    assertThatThrownBy(rig.memory::get).hasMessageContaining("outcome is unknown");
  }

  /** Loses the commit, and has a stranger commit under its id on the other server. */
  private Future<?> switchAtCommit(Action makeOtherWritable) {
    return rig.a
        .relay()
        .at(
            Step.COMMIT,
            Fault.CUT_REQUEST,
            () -> {
              long id = rig.a.openId();
              makeOtherWritable.run();
              FaultRig.giveAway(id, rig.a.on(other));
              rig.a.relay().leadTo(other.port());
            });
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "XA_PG"})
  void commit_promotedStandbyGivesItsIdToAStranger_isUnknown(Layout layout) throws Exception {
    createWithStandby(layout);
    letStandbyLag();
    rig.open();
    assertUnknown(
        switchAtCommit(
            () -> {
              rig.server.crash();
              promote();
            }));
    assertThat(rig.a.on(other).counter()).isZero();
    rig.shut();
    rig.server.start();
  }

  /** Only the timeline then tells the two apart. */
  @Test
  void commit_promotedStandbyTakesOverTheAddress_isUnknown() throws Exception {
    createWithStandby(Layout.PG);
    letStandbyLag();
    rig.open();
    try (DurableServer original = rig.server.copy()) {
      try {
        Action takeOver =
            () -> {
              long id = rig.a.openId();
              promote();
              FaultRig.giveAway(id, rig.a.on(other));
              other.stop();
              rig.server.restore(other);
              rig.server.start();
            };
        rig.assertCounter(0);
        assertUnknown(rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, takeOver));
      } finally {
        rig.shut();
        rig.server.restore(original);
        rig.server.start();
      }
    }
  }

  @Test
  void commit_primaryCrashesAndALaggingStandbyIsAsked_isNotReportedAsRolledBack() throws Exception {
    startWithTwoHosts();
    assertUnknown(rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, rig.server::crash));
    rig.server.start();
    assertThat(rig.a.counter()).isOne();
  }

  @Test
  void commit_laggingStandbyIsAskedFirst_isSettledOnceThePrimaryIsBack() throws Exception {
    startWithTwoHosts();
    assertUnknown(rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, rig.a.relay()::down));
    rig.a.relay().up();
    eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
    rig.assertCounter(1);
  }

  /** Ending that backend would show a commit that no standby has. */
  @Test
  void commit_waitsForASynchronousStandby_isInDoubtAndLeftToWait() throws Exception {
    createWithStandby(Layout.PG);
    rig.commitTimeout = Duration.ofSeconds(1);
    rig.open();
    try {
      setAndReload(rig.a, "SET synchronous_standby_names = standby");
      eventually(
          "the standby is synchronous",
          () ->
              rig.a.one("SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'sync'") > 0);
      other.stop();
      assertUnknown(rig.a.relay().at(Step.STATUS, Fault.DELAY_REPLY));
      assertThat(rig.a.counter()).isZero();
      other.start();
      eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
      rig.assertCounter(1);
    } finally {
      setAndReload(rig.a, "RESET synchronous_standby_names");
    }
  }

  private static void setAndReload(Site site, String change) throws Exception {
    site.execute("ALTER SYSTEM " + change, "SELECT pg_reload_conf()");
  }

  private void startWithTwoHosts() throws Exception {
    createWithStandby(Layout.PG);
    letStandbyLag();
    rig.furtherHosts = ",127.0.0.1:" + other.port();
    rig.postgresOptions = "&targetServerType=preferPrimary&hostRecheckSeconds=0";
    rig.commitTimeout = Duration.ofSeconds(2);
    rig.open();
  }

  @Test
  void commit_laggingStandbyIsPromotedAfterIt_isNotReportedAsRolledBack() throws Exception {
    createWithStandby(Layout.PG);
    letStandbyLag();
    rig.open();
    assertUnknown(rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, () -> failOver(rig.a)));
  }

  private void failOver(Site site) throws Exception {
    promote();
    site.relay().leadTo(other.port());
  }

  @Test
  void commit_restoredCopyAnswersAtTheSameUrl_isUnknown() throws Exception {
    rig.create(Layout.PG);
    other = rig.server.copy();
    rig.open();
    assertUnknown(switchAtCommit(other::start));
  }

  @Test
  void commit_earlierFilesAreRestoredInPlace_isUnknown() throws Exception {
    rig.create(Layout.PG);
    other = rig.server.copy();
    rig.open();
    Action restore =
        () -> {
          long id = rig.a.openId();
          rig.server.restore(other);
          rig.server.start();
          FaultRig.giveAway(id, rig.a);
          rig.a.execute("CHECKPOINT");
        };
    assertUnknown(rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, restore));
  }

  @Test
  void commit_anotherClusterAnswersAtTheSameUrl_isUnknownAndEndsNoBackendThere() throws Exception {
    rig.create(Layout.PG);
    other = new DurableServer();
    new Site("", other.url(), null).execute("CREATE DATABASE one");
    rig.open();
    long ahead = rig.a.on(other).one("SELECT pg_current_xact_id()::text::bigint");
    eventually(
        "the ids here are ahead",
        () -> rig.a.one("SELECT pg_current_xact_id()::text::bigint") > ahead + 10);
    try (Connection stranger = rig.a.on(other).connect()) {
      stranger.setAutoCommit(false);
      String take = "SELECT pg_current_xact_id()::text::bigint";
      long next = rig.a.one(take) + 1;
      while (Rig.longs(stranger, take).get(0) < next) {
        stranger.commit();
      }
      Action move = () -> rig.a.relay().leadTo(other.port());
      assertUnknown(rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, move));
      assertThat(Rig.longs(stranger, take)).containsExactly(next);
    }
  }

  @Test
  void secondPhase_promotedStandbyHasTheBranch_commitsItThere() throws Exception {
    createWithStandby(Layout.H2_PG);
    rig.open();
    Future<?> fault =
        rig.b
            .relay()
            .at(
                Step.COMMIT_PREPARED,
                Fault.CUT_REQUEST,
                () -> {
                  awaitReplay();
                  failOver(rig.b);
                });
    rig.increment();
    Rig.join(fault);
    assertThat(List.of(rig.memory.get(), rig.a.counter(), rig.b.on(other).counter()))
        .containsOnly(1L);
    eventually("the log is empty", () -> rig.records().isEmpty());
    rig.shut();
    rig.b.wipe();
  }

  @Test
  void secondPhase_promotedStandbyLacksTheBranch_isUnknownAndKeepsTheDecision() throws Exception {
    createWithStandby(Layout.H2_PG);
    letStandbyLag();
    rig.open();
    Action failOver =
        () -> {
          long id = rig.b.one("SELECT transaction::text::bigint FROM pg_prepared_xacts");
          promote();
          FaultRig.giveAway(id, rig.b.on(other));
          rig.b.relay().leadTo(other.port());
        };
    assertUnknown(rig.b.relay().at(Step.COMMIT_PREPARED, Fault.CUT_REQUEST, failOver));
    rig.shut();
    rig.logged.clear();
    rig.open();
    assertThat(rig.records()).hasSize(1);
    assertThat(rig.logged).anyMatch(entry -> entry.getMessage().contains("may lack its part"));
    assertFinishedOnThePrimary();
  }

  @Test
  void secondPhase_laggingStandbyAnswers_waitsForThePrimary() throws Exception {
    createWithStandby(Layout.H2_PG);
    letStandbyLag();
    rig.commitTimeout = Duration.ofSeconds(2);
    rig.open();
    Action move = () -> rig.b.relay().leadTo(other.port());
    assertUnknown(rig.b.relay().at(Step.COMMIT_PREPARED, Fault.CUT_REQUEST, move));
    rig.b.relay().leadTo(rig.server.port());
    eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
    rig.assertCounter(1);
  }

  @Test
  void recovery_recordHasNoReceiptsAndAStandbyAnswers_keepsIt() throws Exception {
    createWithStandby(Layout.H2_PG);
    letStandbyLag();
    rig.commitTimeout = Duration.ofMillis(500);
    rig.open();
    assertUnknown(rig.b.relay().at(Step.COMMIT_PREPARED, Fault.CUT_REQUEST, rig.b.relay()::down));
    rig.shut();
    Files.write(rig.records().get(0), new byte[0]);
    rig.b.relay().leadTo(other.port());
    rig.b.relay().up();
    rig.open();
    assertThat(rig.records()).hasSize(1);
    assertFinishedOnThePrimary();
  }

  @Test
  void standby_thatIsOnlyRead_holdsUpNeitherStartNorRecovery() throws Exception {
    createWithStandby(Layout.XA_PG);
    Mailbox box = new Mailbox();
    String url = rig.a.on(other).directUrl() + REPEATABLE_READ;
    rig.extra =
        builder -> builder.xaDatabase("replica", Site.xaSource(url)).xaResource("box", () -> box);
    rig.open();
    box.fail("commit", XAException.XAER_RMFAIL);
    rig.incrementAnd(
        () -> {
          Sql.one(rig.tandem.dataSource("replica"), FaultRig.READ, 1);
          rig.tandem.enlist("box", box);
        });
    assertThat(rig.records()).hasSize(1);
    rig.shut();
    box.script.clear();
    rig.open();
    assertThat(rig.records()).isEmpty();
    assertThat(box.committed).hasSize(1);
  }

  private void assertFinishedOnThePrimary() throws Exception {
    rig.shut();
    rig.b.relay().leadTo(rig.server.port());
    rig.open();
    assertThat(List.of(rig.a.counter(), rig.b.counter())).containsOnly(1L);
  }
}
