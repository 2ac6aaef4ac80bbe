package io.tandem.failure;

import static io.tandem.rig.FaultRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay.Action;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxRef;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** With one database, the caller learns what became of a commit whose connection failed. */
class LostReplyTest {
  private static final Duration SHORT = Duration.ofSeconds(2);
  private static final String RESET_AT =
      "SELECT (extract(epoch FROM stats_reset) * 1000)::bigint FROM pg_stat_bgwriter";

  @RegisterExtension final FaultRig rig = new FaultRig();

  /** Increments, and checks the report, that nothing ran twice, and that all agree. */
  private void assertIncrement(boolean commits, Future<?> fault) throws Exception {
    long before = rig.memory.get();
    rig.attempts.set(0);
    if (commits) {
      rig.increment();
    } else {
      assertThatThrownBy(rig::increment)
          .isInstanceOf(RolledBackException.class)
          .hasCauseInstanceOf(SQLException.class);
    }
    Rig.join(fault);
    assertThat(rig.attempts).hasValue(1);
    rig.assertCounter(commits ? before + 1 : before);
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "XA_PG"})
  void commit_connectionCut_reportsWhatTheDatabaseDid(Layout layout) throws Exception {
    rig.start(layout);
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY));
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST));
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.ORPHAN_REQUEST));
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.DELAY_REPLY));
  }

  @Test
  void commit_messageDroppedInSilence_givesUpWaitingAndAsks() throws Exception {
    rig.commitTimeout = SHORT;
    rig.start(Layout.PG);
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.DROP_REPLY));
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.DROP_REQUEST));
  }

  @Test
  void commit_arrivesAfterTheAnswerInProgress_isReportedAsCommitted() throws Exception {
    rig.start(Layout.PG);
    Future<?> answered =
        rig.a
            .relay()
            .at(
                Step.STATUS,
                Fault.DELAY_REPLY,
                () -> eventually("the late commit lands", () -> rig.a.counter() == 1));
    Future<?> late =
        rig.a
            .relay()
            .at(
                Step.COMMIT,
                Fault.LATE_REQUEST,
                () -> eventually("Tandem has asked", () -> hasBeenAsked(rig.a)));
    assertIncrement(true, late);
    Rig.join(answered);
  }

  private static boolean hasBeenAsked(Site site) throws SQLException {
    return site.one(
            "SELECT count(*) FROM pg_stat_activity WHERE state = 'idle' AND query ~ 'pg_xact_status'")
        > 0;
  }

  @Test
  void commit_questionIsCutToo_asksAgain() throws Exception {
    rig.start(Layout.PG);
    Future<?> question = rig.a.relay().at(Step.STATUS, Fault.CUT_REPLY);
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY));
    assertThat(question).isDone();
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "XA_PG"})
  void commit_backendTerminated_isRolledBack(Layout layout) throws Exception {
    rig.start(layout);
    assertIncrement(
        false, rig.a.relay().at(Step.COMMIT, Fault.DELAY_REQUEST, rig.a::terminateSessions));
  }

  @Test
  void commit_ofNothingButNotifyLosesItsReply_isReportedAsCommitted() throws Exception {
    rig.start(Layout.PG);
    Future<?> fault = rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY);
    Atomic.run(
        tx -> {
          rig.execute(rig.a, "NOTIFY news");
          rig.memory.set(7L);
        });
    assertThat(fault).isDone();
    assertThat(rig.memory.get()).isEqualTo(7);
  }

  @Test
  void commit_callerIsInterrupted_stillLearnsTheTruth() throws Exception {
    rig.start(Layout.PG);
    Future<?> fault =
        rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, Thread.currentThread()::interrupt);
    rig.increment();
    assertThat(Thread.interrupted()).isTrue();
    assertThat(fault).isDone();
    rig.assertCounter(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT_REQUEST", "CUT_REPLY"})
  void statement_connectionCut_failsWithNoRerun(Fault fault) throws Exception {
    rig.start(Layout.PG);
    Future<?> sprung = rig.a.relay().at(Step.WRITE, fault);
    assertThatThrownBy(rig::increment).isInstanceOf(SQLException.class);
    assertThat(sprung).isDone();
    assertThat(rig.attempts).hasValue(1);
    rig.assertCounter(0);
  }

  @Test
  void rollback_neverArrives_stillFreesTheLocks() throws Exception {
    rig.start(Layout.PG);
    Future<?> fault = rig.a.relay().at(Step.ROLLBACK, Fault.ORPHAN_REQUEST);
    assertThatThrownBy(
            () ->
                rig.incrementAnd(
                    () -> {
                      throw new IOException();
                    }))
        .isInstanceOf(IOException.class);
    assertThat(fault).isDone();
    rig.awaitRest();
    rig.assertCounter(0);
  }

  @Test
  void commit_databaseRestartsCleanly_reportsWhatItDid() throws Exception {
    rig.start(Layout.PG);
    Action restart =
        () -> {
          rig.server.stop();
          rig.server.start();
        };
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, restart));
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, restart));
  }

  /** The server is then in just the state that two crashes and a stranger leave. */
  @Test
  void commit_databaseCrashesAfterIt_staysUnknown() throws Exception {
    rig.start(Layout.PG);
    assertThat(
            rig.a.one(
                "SELECT count(*) FROM pg_settings WHERE name IN ('fsync', 'synchronous_commit') AND setting = 'on'"))
        .isEqualTo(2);
    assertUnknownForGood(rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, this::crash));
    assertThat(rig.a.counter()).isOne();
  }

  @Test
  void commit_databaseCrashesBeforeIt_isReportedAsRolledBack() throws Exception {
    rig.start(Layout.PG);
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, this::crash));
  }

  @Test
  void commit_ofSqlAloneStaysUnknown_holdsNothingAndLeavesNothingStale() throws Exception {
    rig.start(Layout.PG);
    rig.assertCounter(0);
    List<String> handled = new CopyOnWriteArrayList<>();
    Future<?> fault = rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, this::crash);
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      rig.execute(rig.a, FaultRig.INCREMENT, 1);
                      tx.afterCommit(() -> handled.add("committed"));
                      tx.afterAbort(() -> handled.add("aborted"));
                    }))
        .isInstanceOf(OutcomeUnknownException.class);
    Rig.join(fault);
    assertThat(rig.tandem.stats().inDoubt()).isZero();
    assertThat(handled).isEmpty();
    rig.memory.set(1L);
    rig.assertCounter(1);
  }

  private void crash() throws IOException {
    rig.server.crash();
    rig.server.start();
  }

  private void assertUnknownForGood(Future<?> fault) throws Exception {
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    Rig.join(fault);
    assertThatThrownBy(rig.memory::get).hasMessageContaining("outcome is unknown");
    assertThat(rig.logged).anyMatch(entry -> entry.getMessage().contains("Check its data"));
  }

  @Test
  void commit_secondCrashMakesAStrangersCommitLookOld_staysUnknown() throws Exception {
    rig.start(Layout.PG);
    assertUnknownForGood(giveIdAwayAtCommit(this::secondCrash));
    assertThat(rig.a.counter()).isZero();
  }

  @Test
  void commit_secondBackendCrashMakesAStrangersCommitLookOld_staysUnknown() throws Exception {
    rig.start(Layout.PG);
    assertUnknownForGood(
        giveIdAwayAtCommit(
            () -> {
              flushLog();
              crashBackend();
            }));
    assertThat(rig.a.counter()).isZero();
  }

  private void secondCrash() throws Exception {
    flushLog();
    crash();
  }

  private void flushLog() throws SQLException {
    rig.a.execute(FaultRig.INCREMENT.replace("?", "2"));
  }

  @Test
  void commit_strangerWithItsIdIsStillOpen_isRolledBackAndTheStrangerLeftAlone() throws Exception {
    rig.start(Layout.PG);
    CompletableFuture<Connection> stranger = new CompletableFuture<>();
    assertIncrement(
        false,
        loseIdAtCommit(
            id -> {
              Connection connection = rig.a.connect();
              connection.setAutoCommit(false);
              while (Rig.longs(connection, "SELECT pg_current_xact_id()::text::bigint").get(0)
                  < id) {
                connection.commit();
              }
              stranger.complete(connection);
            }));
    try (Connection connection = Rig.join(stranger)) {
      assertThat(Rig.longs(connection, "SELECT 1")).containsExactly(1L);
    }
  }

  /** A checkpoint from just before the transaction must not pass for the end of a recovery. */
  @Test
  void commit_statisticsAreReset_reportsWhatTheDatabaseDid() throws Exception {
    rig.start(Layout.PG);
    Action reset =
        () ->
            rig.a.execute(
                "SELECT pg_stat_reset_shared('bgwriter'), pg_stat_reset_shared('archiver'),"
                    + " pg_stat_reset_slru(NULL)");
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY, reset));
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, reset));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "preferQueryMode=simple",
        "preferQueryMode=extendedForPrepared",
        "prepareThreshold=-1",
        "prepareThreshold=1",
        "binaryTransfer=false",
        "stringtype=unspecified",
        "autosave=always",
        "options=-c%20track_activities%3Doff"
      })
  void commit_underAnotherOption_reportsWhatTheDatabaseDid(String option) throws Exception {
    rig.postgresOptions = "&" + option;
    rig.start(Layout.PG);
    assertIncrement(true, rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY));
    assertIncrement(false, rig.a.relay().at(Step.COMMIT, Fault.ORPHAN_REQUEST));
  }

  @Test
  void commit_crashGivesItsIdToAStranger_isReportedAsRolledBack() throws Exception {
    rig.start(Layout.PG);
    assertIncrement(false, giveIdAwayAtCommit(() -> {}));
  }

  @Test
  void commit_restartErasesTheTraceOfACrash_staysUnknown() throws Exception {
    rig.start(Layout.PG);
    assertUnknownForGood(
        giveIdAwayAtCommit(
            () -> {
              rig.server.stop();
              rig.server.start();
            }));
    assertThat(rig.a.counter()).isZero();
  }

  /** Crashes the server before the next commit, and lets a stranger commit under the same id. */
  private Future<?> giveIdAwayAtCommit(Action afterwards) throws Exception {
    return loseIdAtCommit(
        id -> {
          FaultRig.giveAway(id, rig.a);
          afterwards.run();
        });
  }

  private interface IdAction {
    void run(long id) throws Exception;
  }

  private Future<?> loseIdAtCommit(IdAction afterwards) throws Exception {
    // Background writes must not take the id to the disk first.
    rig.a.execute(
        "ALTER SYSTEM SET wal_writer_delay = '10s'",
        "ALTER SYSTEM SET bgwriter_delay = '10s'",
        "ALTER SYSTEM SET autovacuum = off");
    rig.server.stop();
    rig.server.start();
    rig.assertCounter(0);
    return rig.a
        .relay()
        .at(
            Step.COMMIT,
            Fault.CUT_REQUEST,
            () -> {
              long id = rig.a.openId();
              crashBackend();
              try {
                afterwards.run(id);
              } finally {
                rig.a.execute("ALTER SYSTEM RESET ALL", "SELECT pg_reload_conf()");
              }
            });
  }

  private void crashBackend() throws Exception {
    long before = rig.a.one(RESET_AT);
    try (Connection victim = rig.a.connect()) {
      rig.server.crashBackend(Rig.longs(victim, "SELECT pg_backend_pid()").get(0));
      eventually("the server has recovered", () -> hasRecoveredSince(before));
    }
  }

  private boolean hasRecoveredSince(long before) {
    try {
      return rig.a.one(RESET_AT) > before;
    } catch (SQLException recovering) {
      return false;
    }
  }

  @ParameterizedTest
  @CsvSource({"CUT_REPLY, 1, committed", "CUT_REQUEST, 0, aborted"})
  void commit_databaseStaysAway_isUnknownUntilItReturns(Fault fault, long counter, String handler)
      throws Exception {
    rig.commitTimeout = Duration.ofSeconds(1);
    rig.start(Layout.PG);
    rig.assertCounter(0);
    List<String> handled = new CopyOnWriteArrayList<>();
    Future<?> sprung = rig.a.relay().at(Step.COMMIT, fault, rig.a.relay()::down);
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      rig.write();
                      tx.afterCommit(() -> handled.add("committed"));
                      tx.afterAbort(() -> handled.add("aborted"));
                    }))
        .isInstanceOf(OutcomeUnknownException.class);

    Rig.join(sprung);
    assertThat(rig.tandem.stats().inDoubt()).isOne();
    assertThatThrownBy(rig.memory::get)
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("outcome is unknown");
    assertThatThrownBy(() -> rig.memory.set(5L)).hasMessageContaining("outcome is unknown");
    assertThatThrownBy(() -> rig.cache.get(rig.a)).hasMessageContaining("outcome is unknown");
    TxRef<Integer> unrelated = TxRef.of(0);
    Atomic.run(tx -> unrelated.set(unrelated.get() + 1));
    assertThat(unrelated.get()).isOne();
    assertThat(handled).isEmpty();

    rig.a.relay().up();
    eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
    assertThat(handled).containsExactly(handler);
    assertThat(rig.attempts).hasValue(1);
    rig.assertCounter(counter);
  }

  @Test
  void jdbcCommit_outcomeUnknown_hasTheStandardState() throws Exception {
    rig.commitTimeout = Duration.ofMillis(200);
    rig.start(Layout.PG);
    Future<?> fault = rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, rig.a.relay()::down);
    assertThatThrownBy(() -> rig.execute(rig.a, FaultRig.INCREMENT, 1))
        .isInstanceOfSatisfying(
            SQLException.class, e -> assertThat(e.getSQLState()).isEqualTo("08007"));
    Rig.join(fault);
    rig.a.relay().up();
    eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
    rig.assertCounter(0);
  }

  @Test
  void commit_poolFillsWithWaitersForItsLock_isSettledAllTheSame() throws Exception {
    rig.poolSize = 1;
    rig.start(Layout.PG);
    CompletableFuture<Future<?>> waiter = new CompletableFuture<>();
    Future<?> fault =
        rig.a
            .relay()
            .at(
                Step.COMMIT,
                Fault.ORPHAN_REQUEST,
                () -> {
                  waiter.complete(rig.incrementElsewhere());
                  eventually(
                      "it is first in the queue",
                      () -> rig.pool.getHikariPoolMXBean().getThreadsAwaitingConnection() == 1);
                });
    assertThatThrownBy(rig::increment).isInstanceOf(RolledBackException.class);
    Rig.join(fault);
    Rig.join(Rig.join(waiter));
    rig.assertCounter(1);
  }

  @Test
  void commit_poolIsTakenForGood_isSettledBesideIt() throws Exception {
    rig.poolSize = 1;
    rig.commitTimeout = Duration.ofSeconds(10);
    rig.start(Layout.PG);
    CompletableFuture<Future<Connection>> taken = new CompletableFuture<>();
    Action queue =
        () -> {
          taken.complete(Rig.start(() -> rig.pool.getConnection()));
          eventually(
              "it is first in the queue",
              () -> rig.pool.getHikariPoolMXBean().getThreadsAwaitingConnection() == 1);
        };
    Future<?> fault = rig.a.relay().at(Step.COMMIT, Fault.ORPHAN_REQUEST, queue);
    assertThatThrownBy(rig::increment).isInstanceOf(RolledBackException.class);
    Rig.join(fault);
    Rig.join(Rig.join(taken)).close();
    rig.assertCounter(0);
  }

  @Test
  void statement_poolExhausted_failsAndLeavesMemoryAlone() throws Exception {
    rig.poolSize = 1;
    rig.poolTimeout = Duration.ofSeconds(1);
    rig.start(Layout.PG);
    rig.occupyPools(
        () -> {
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          tx -> {
                            rig.memory.set(9L);
                            rig.write();
                          }))
              .isInstanceOf(SQLException.class)
              .hasMessageContaining("not available");
        });
    rig.assertCounter(0);
  }

  @ParameterizedTest
  @EnumSource(names = {"H2_ALONE", "XA_H2", "H2_H2"})
  void commit_h2SessionAlreadyDead_isRolledBackAndTheConnectionEvicted(Layout layout)
      throws Exception {
    rig.poolSize = 1;
    rig.start(layout);
    assertThatThrownBy(() -> rig.incrementAnd(rig.a::terminateSessions))
        .isInstanceOf(RolledBackException.class);
    rig.increment();
    rig.assertCounter(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"H2_ALONE", "XA_H2"})
  void commit_h2SessionDiesWhileMemoryVotes_isRolledBack(Layout layout) throws Exception {
    rig.start(layout);
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      rig.write();
                      tx.onPrepare(
                          () -> {
                            rig.a.terminateSessions();
                            return true;
                          });
                    }))
        .isInstanceOf(RolledBackException.class);
    rig.assertCounter(0);
  }

  @Test
  void commit_h2SessionDiesDuringIt_isUnknownAndNotSuccess() throws Exception {
    rig.start(Layout.XA_H2);
    rig.beforeH2Commit.set(connection -> rig.a.terminateSessions());
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    assertThatThrownBy(rig.memory::get).hasMessageContaining("outcome is unknown");
    assertThat(rig.logged).anyMatch(entry -> entry.getMessage().contains("Check its data"));
    assertThat(rig.a.counter()).isZero();
  }
}
