package io.tandem.commit;

import static io.tandem.rig.FaultRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.XAConnection;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Memory and several databases commit together, whichever step fails. */
class TwoPhaseTest {
  @RegisterExtension final FaultRig rig = new FaultRig();

  @ParameterizedTest
  @EnumSource(names = {"PG_PG", "PG_H2", "H2_PG", "H2_H2", "PG_H2_PG"})
  void commit_anyMix_isAllOrNothing(Layout layout) throws Exception {
    // Each connection is reused after every kind of ending.
    rig.poolSize = 1;
    rig.start(layout);
    rig.increment();
    assertThatThrownBy(() -> rig.incrementAnd(TwoPhaseTest::fail)).isInstanceOf(IOException.class);
    assertThatThrownBy(
            () -> rig.incrementAnd(() -> Atomic.current().orElseThrow().onPrepare(() -> false)))
        .isInstanceOf(RolledBackException.class);
    rig.assertCounter(1);

    rig.incrementAnd(
        () -> {
          assertThatThrownBy(() -> rig.incrementAnd(TwoPhaseTest::fail))
              .isInstanceOf(IOException.class);
          rig.increment();
          assertThat(rig.a.counter()).isOne();
        });
    rig.assertCounter(3);
    assertThat(rig.records()).isEmpty();
    assertThat(rig.logged).isEmpty();
  }

  private static void fail() throws IOException {
    throw new IOException();
  }

  @Test
  void closedBlock_bringsInADatabaseAndFails_undoesOnlyThat() throws Exception {
    rig.start(Layout.PG_H2);
    Atomic.run(
        tx -> {
          rig.execute(rig.a, FaultRig.INCREMENT, 2);
          assertThatThrownBy(() -> rig.incrementAnd(TwoPhaseTest::fail))
              .isInstanceOf(IOException.class);
        });
    rig.assertCounter(0);
    assertThat(rig.a.one("SELECT sum(n) FROM counter")).isOne();
  }

  private Future<?> inject(String site, Step step, Fault fault) {
    return (site.equals("a") ? rig.a : rig.b).relay().at(step, fault);
  }

  private void assertRollsBack(Future<?> fault) throws Exception {
    rig.attempts.set(0);
    assertThatThrownBy(rig::increment)
        .isInstanceOf(RolledBackException.class)
        .hasCauseInstanceOf(SQLException.class);
    Rig.join(fault);
    assertThat(rig.attempts).hasValue(1);
    rig.awaitRest();
    rig.assertCounter(0);
  }

  private void assertCommits(Future<?> fault) throws Exception {
    long before = rig.memory.get();
    rig.increment();
    // No waiting: success means that every database shows it.
    rig.assertCounter(before + 1);
    Rig.join(fault);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "b"})
  void prepare_connectionFails_rollsEverythingBack(String site) throws Exception {
    rig.start(Layout.PG_PG);
    for (Fault fault : List.of(Fault.CUT_REQUEST, Fault.ORPHAN_REQUEST, Fault.CUT_REPLY)) {
      assertRollsBack(inject(site, Step.PREPARE, fault));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "b"})
  void secondPhase_connectionFails_commitsEverything(String site) throws Exception {
    rig.start(Layout.PG_PG);
    for (Fault fault :
        List.of(Fault.CUT_REQUEST, Fault.ORPHAN_REQUEST, Fault.LATE_REQUEST, Fault.CUT_REPLY)) {
      assertCommits(inject(site, Step.COMMIT_PREPARED, fault));
    }
  }

  @Test
  void eitherPhase_replyDroppedInSilence_givesUpWaiting() throws Exception {
    rig.commitTimeout = Duration.ofSeconds(2);
    rig.start(Layout.PG_PG);
    assertRollsBack(inject("b", Step.PREPARE, Fault.DROP_REPLY));
    assertCommits(inject("a", Step.COMMIT_PREPARED, Fault.DROP_REPLY));
  }

  @Test
  void prepare_arrivesAfterTheRollback_isNotLeftPrepared() throws Exception {
    rig.start(Layout.PG_PG);
    CountDownLatch reported = new CountDownLatch(1);
    Future<?> undone = inject("b", Step.ROLLBACK_PREPARED, Fault.DELAY_REPLY);
    Future<?> late = rig.b.relay().at(Step.PREPARE, Fault.LATE_REQUEST, () -> Rig.await(reported));
    // Held up, or it would end the backend before the request arrives.
    Future<?> question = rig.b.relay().at(Step.STATUS, Fault.DELAY_REQUEST, () -> Rig.join(undone));
    assertThatThrownBy(rig::increment).isInstanceOf(RolledBackException.class);
    reported.countDown();
    Rig.join(late);
    Rig.join(question);
    rig.assertCounter(0);
  }

  @Test
  void rollbackOfAPreparedBranch_isLost_isFinishedByRecovery() throws Exception {
    rig.start(Layout.PG_PG);
    Future<?> veto = inject("b", Step.PREPARE, Fault.CUT_REQUEST);
    assertRollsBack(inject("a", Step.ROLLBACK_PREPARED, Fault.CUT_REQUEST));
    assertThat(veto).isDone();
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "b"})
  void backend_terminatedAfterPrepare_commitsAllTheSame(String name) throws Exception {
    rig.start(Layout.PG_PG);
    rig.assertCounter(0);
    Site site = name.equals("a") ? rig.a : rig.b;
    assertCommits(
        site.relay().at(Step.COMMIT_PREPARED, Fault.DELAY_REQUEST, site::terminateSessions));
  }

  @Test
  void secondPhase_branchWasRolledBackByHand_isNotReportedAsCommitted() throws Exception {
    rig.start(Layout.PG_PG);
    Future<?> fault = rig.b.relay().at(Step.COMMIT_PREPARED, Fault.DELAY_REQUEST, rig.b::wipe);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    Rig.join(fault);
    assertThat(List.of(rig.a.counter(), rig.b.counter())).containsExactly(1L, 0L);
    assertThatThrownBy(rig.memory::get).hasMessageContaining("outcome is unknown");
  }

  @Test
  void secondPhase_branchOfBatchesWasRolledBackByHand_isNotReportedAsCommitted() throws Exception {
    rig.start(Layout.PG_PG);
    Future<?> fault = rig.b.relay().at(Step.COMMIT_PREPARED, Fault.DELAY_REQUEST, rig.b::wipe);
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      rig.execute(rig.a, FaultRig.INCREMENT, 1);
                      try (Connection connection = rig.connect(rig.b);
                          PreparedStatement batch =
                              Rig.prepare(connection, FaultRig.INCREMENT, 1)) {
                        batch.addBatch();
                        batch.addBatch();
                        batch.executeBatch();
                      }
                    }))
        .isInstanceOf(OutcomeUnknownException.class);
    Rig.join(fault);
    assertThat(rig.b.counter()).isZero();
  }

  @Test
  void recovery_branchWasRolledBackByHandWhileNothingRan_saysSo() throws Exception {
    rig.commitTimeout = Duration.ofMillis(500);
    rig.start(Layout.PG_PG);
    Future<?> fault =
        rig.b.relay().at(Step.COMMIT_PREPARED, Fault.CUT_REQUEST, rig.b.relay()::down);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    Rig.join(fault);
    rig.shut();
    rig.b.wipe();
    rig.b.relay().up();
    rig.logged.clear();
    rig.open();
    assertThat(rig.logged).anyMatch(entry -> entry.getMessage().contains("has lost its part"));
  }

  /** Once prepared, an id is on disk, so no crash can give it to a stranger. */
  @Test
  void secondPhase_databaseCrashesAfterIt_isReportedAsCommitted() throws Exception {
    rig.start(Layout.PG_PG);
    assertCommits(
        rig.b
            .relay()
            .at(
                Step.COMMIT_PREPARED,
                Fault.CUT_REPLY,
                () -> {
                  rig.server.crash();
                  rig.server.start();
                }));
  }

  @Test
  void secondPhase_databaseStaysAway_servesNothingStaleUntilItIsFinished() throws Exception {
    rig.commitTimeout = Duration.ofSeconds(1);
    rig.start(Layout.PG_PG);
    rig.assertCounter(0);
    Future<?> fault =
        rig.b.relay().at(Step.COMMIT_PREPARED, Fault.CUT_REQUEST, rig.b.relay()::down);
    assertThatThrownBy(rig::increment)
        .isInstanceOf(OutcomeUnknownException.class)
        .hasMessageContaining("The decision is to commit");

    Rig.join(fault);
    assertThat(rig.records()).hasSize(1);
    assertThat(List.of(rig.a.counter(), rig.b.counter())).containsExactly(1L, 0L);
    assertThatThrownBy(rig.memory::get).hasMessageContaining("outcome is unknown");
    for (Site site : rig.sites) {
      assertThatThrownBy(() -> rig.cache.get(site)).hasMessageContaining("outcome is unknown");
    }
    rig.execute(rig.a, FaultRig.INCREMENT, 2);

    rig.b.relay().up();
    eventually("it is settled", () -> rig.tandem.stats().inDoubt() == 0);
    rig.assertCounter(1);
  }

  @ParameterizedTest
  @CsvSource({
    "PG_H2, COMMIT_PREPARED, DELAY_REPLY",
    "H2_PG, COMMIT_PREPARED, DELAY_REQUEST",
    "PG, COMMIT, DELAY_REPLY"
  })
  void read_betweenTheCommitsOfTwoResources_waitsAndSeesAllNew(
      Layout layout, Step step, Fault fault) throws Exception {
    rig.start(layout);
    rig.assertCounter(0);
    List<Callable<Long>> reads = new ArrayList<>(List.of(rig.memory::get));
    for (Site site : rig.sites) {
      reads.add(() -> rig.read(site));
      reads.add(() -> rig.cache.get(site));
    }
    List<Future<Long>> readers = new CopyOnWriteArrayList<>();
    Site paused = rig.a.isPostgres() ? rig.a : rig.b;
    Future<?> pause =
        paused
            .relay()
            .at(
                step,
                fault,
                () -> {
                  assertThat(rig.a.counter()).isOne();
                  assertThat(rig.b == null ? 0 : rig.b.counter()).isZero();
                  for (Callable<Long> read : reads) {
                    readers.add(startUntilItWaits(read));
                  }
                });
    rig.increment();
    Rig.join(pause);
    for (Future<Long> reader : readers) {
      assertThat(Rig.join(reader)).isOne();
    }
  }

  private static Future<Long> startUntilItWaits(Callable<Long> read) throws Exception {
    CompletableFuture<Thread> thread = new CompletableFuture<>();
    Future<Long> reader =
        Rig.start(
            () -> {
              thread.complete(Thread.currentThread());
              return read.call();
            });
    eventually(
        "the reader waits or ends",
        () -> reader.isDone() || thread.get().getState() != Thread.State.RUNNABLE);
    return reader;
  }

  @Test
  void log_unwritable_rollsBackTwoWritersButDoesNotConcernOne() throws Exception {
    rig.postgresOptions = FaultRig.SERIALIZABLE;
    rig.start(Layout.PG_H2);
    rig.setLogWritable(false);
    assertThatThrownBy(rig::increment)
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("Cannot write the transaction log in " + rig.log.toRealPath());
    assertThat(rig.a.prepared() + rig.b.prepared()).isZero();
    rig.assertCounter(0);

    // At this level the reader of a has a branch too.
    Future<?> prepare = inject("a", Step.PREPARE, Fault.CUT_REQUEST);
    Atomic.run(
        tx -> {
          rig.memory.set(rig.read(rig.a) + 1);
          rig.execute(rig.b, FaultRig.INCREMENT, 1);
        });
    assertThat(prepare.isDone()).isFalse();
    assertThat(List.of(rig.memory.get(), rig.b.counter())).containsOnly(1L);
    rig.setLogWritable(true);
  }

  @Test
  void branch_onAReadOnlyConnection_isNotLeftPrepared() throws Exception {
    rig.postgresOptions = "&readOnly=true";
    rig.start(Layout.PG_H2);
    Atomic.run(
        tx -> {
          rig.execute(rig.a, "SET LOCAL work_mem = '8MB'");
          rig.execute(rig.b, FaultRig.INCREMENT, 1);
        });
    assertThat(rig.a.prepared()).isZero();
    assertThat(rig.b.counter()).isOne();
  }

  @Test
  void h2Session_terminatedAfterPrepare_commitsAllTheSame() throws Exception {
    rig.start(Layout.PG_H2);
    assertCommits(
        rig.a.relay().at(Step.COMMIT_PREPARED, Fault.DELAY_REQUEST, rig.b::terminateSessions));
  }

  @ParameterizedTest
  @CsvSource({"PG_H2, 1", "H2_PG, 1", "H2_H2, 1", "PG_H2, 4"})
  void h2Branch_commitFailsThoughItLives_isKeptAndCommitted(Layout layout, int failures)
      throws Exception {
    rig.poolSize = 1;
    rig.start(layout);
    failH2Commits(new AtomicInteger(failures));
    rig.increment();
    rig.assertCounter(1);
    rig.increment();
    rig.assertCounter(2);
    Site h2 = rig.a.isPostgres() ? rig.b : rig.a;
    eventually(
        "the kept connection is closed",
        () -> h2.one("SELECT count(*) FROM information_schema.sessions") == 2);
  }

  @Test
  void h2Branch_commitFailsUntilTandemIsClosed_isLeftForRecovery() throws Exception {
    rig.commitTimeout = Duration.ofMillis(500);
    rig.start(Layout.PG_H2);
    AtomicInteger failures = new AtomicInteger(Integer.MAX_VALUE);
    failH2Commits(failures);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    rig.shut();
    assertThat(rig.b.prepared()).isOne();

    failures.set(0);
    rig.open();
    assertThat(List.of(rig.a.counter(), rig.b.counter())).containsOnly(1L);
    // The session that was left open does not know that its branch has ended.
    rig.shut();
    rig.sites.remove(rig.b);
    rig.b.wipe();
  }

  private void failH2Commits(AtomicInteger left) {
    rig.beforeH2Commit.set(
        connection -> {
          if (left.getAndDecrement() > 0) {
            failH2Commits(left);
            throw new XAException(XAException.XAER_RMFAIL);
          }
        });
  }

  @Test
  void h2Connection_closedAfterPrepare_losesItsBranchAndIsReportedAsUnknown() throws Exception {
    rig.start(Layout.PG_H2);
    rig.beforeH2Commit.set(XAConnection::close);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    assertThat(List.of(rig.a.counter(), rig.b.counter())).containsExactly(1L, 0L);
    assertThatThrownBy(rig.memory::get).hasMessageContaining("outcome is unknown");
  }

  @ParameterizedTest
  @EnumSource(names = {"XA_PG", "XA_H2"})
  void connection_diesInThePool_isEvictedAtItsFirstFailure(Layout layout) throws Exception {
    rig.poolSize = 1;
    rig.start(layout);
    rig.increment();
    rig.a.terminateSessions();
    // The pool itself finds it out only if it has been idle for a while.
    boolean failed = catchThrowable(rig::increment) != null;
    rig.increment();
    rig.assertCounter(failed ? 2 : 3);
  }
}
