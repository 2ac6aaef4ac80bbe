package io.tandem.commit;

import static io.tandem.rig.FaultRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Mailbox;
import io.tandem.rig.Relay.Action;
import io.tandem.rig.Rig;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A user's own XA resource commits with memory and the databases, or the caller is told. */
class ForeignResourceTest {
  @RegisterExtension final FaultRig rig = new FaultRig();

  private final Mailbox first = new Mailbox();
  private final Mailbox second = new Mailbox();
  private final List<String> handled = new CopyOnWriteArrayList<>();

  @BeforeEach
  void start() throws Exception {
    rig.extra =
        builder -> builder.xaResource("first", () -> first).xaResource("second", () -> second);
    rig.start(Layout.XA_H2);
  }

  private void send() throws SQLException {
    Atomic.run(
        tx -> {
          rig.write();
          rig.tandem.enlist("first", first);
          rig.tandem.enlist("second", second);
          rig.tandem.enlist("first", first);
          tx.afterCommit(() -> handled.add("committed"));
          tx.afterAbort(() -> handled.add("aborted"));
        });
  }

  @Test
  void commit_allVoteYes_logsBetweenThePhases() throws Exception {
    List<Integer> records = new ArrayList<>();
    Mailbox.Behaviour count =
        xid -> records.add(rig.log.resolve("decisions").toFile().list().length);
    second.script.put("prepare", count);
    first.script.put("commit", count);
    send();
    assertThat(records).containsExactly(0, 1);
    assertThat(first.calls).containsExactly("start", "end", "prepare", "commit");
    assertThat(second.committed).hasSize(1).doesNotContainAnyElementsOf(first.committed);
    rig.assertCounter(1);
  }

  @Test
  void commit_withNoDatabase_takesMemoryAlong() {
    Atomic.run(
        tx -> {
          rig.memory.set(3L);
          rig.tandem.enlist("first", first);
        });
    assertThat(first.committed).hasSize(1);
    assertThat(rig.memory.get()).isEqualTo(3);
  }

  @Test
  void vote_readOnly_getsNoFurtherCall() throws Exception {
    first.vote = XAResource.XA_RDONLY;
    send();
    assertThat(first.calls).containsExactly("start", "end", "prepare");
    rig.assertCounter(1);
  }

  @Test
  void vote_no_rollsBackTheRestWithNoRerunAndNoNoise() throws Exception {
    second.fail("prepare", XAException.XA_RBINTEGRITY);
    assertThatThrownBy(this::send)
        .isInstanceOf(RolledBackException.class)
        .hasCauseInstanceOf(XAException.class);
    assertThat(first.calls).containsExactly("start", "end", "prepare", "rollback");
    assertThat(second.calls).containsExactly("start", "end", "prepare");
    assertThat(rig.logged).isEmpty();
    rig.assertCounter(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"end", "prepare"})
  void firstPhase_fails_rollsThatResourceBackToo(String method) throws Exception {
    first.fail(method, XAException.XAER_RMFAIL);
    assertThatThrownBy(this::send).isInstanceOf(RolledBackException.class);
    assertThat(first.calls).endsWith(method, "rollback");
    assertThat(second.calls).containsExactly("start", "end", "rollback");
    rig.assertCounter(0);
  }

  @Test
  void memory_losesARace_votesFirstAndIsRerun() throws Exception {
    rig.incrementAnd(
        () -> {
          rig.tandem.enlist("first", first);
          if (rig.attempts.get() == 1) {
            Rig.elsewhere(() -> Atomic.call(tx -> overwriteMemory()));
          }
        });
    assertThat(first.calls)
        .containsExactly("start", "end", "rollback", "start", "end", "prepare", "commit");
    assertThat(rig.logged).isEmpty();
    assertThat(rig.memory.get()).isEqualTo(11);
  }

  private boolean overwriteMemory() {
    rig.memory.set(10L);
    return true;
  }

  @ParameterizedTest
  @ValueSource(ints = {XAException.XAER_RMFAIL, XAException.XA_RETRY})
  void secondPhase_failsForNow_isFinishedByRecovery(int code) throws Exception {
    first.fail("commit", code);
    send();
    rig.assertCounter(1);
    assertThat(second.committed).hasSize(1);
    assertThat(rig.records()).hasSize(1);
    first.script.clear();
    eventually("it has committed", () -> first.committed.size() == 1);
  }

  @Test
  void secondPhase_throwsAnError_doesNotStopTheOthers() throws Exception {
    first.script.put(
        "commit",
        xid -> {
          throw new NoClassDefFoundError();
        });
    send();
    rig.assertCounter(1);
    assertThat(second.committed).hasSize(1);
    eventually("recovery has met it", () -> Collections.frequency(first.calls, "commit") > 1);
    first.script.clear();
    eventually("it has committed", () -> first.committed.size() == 1);
  }

  @Test
  void secondPhase_unfinishedAtShutdown_isFinishedByTheNextBuild() throws Exception {
    first.fail("commit", XAException.XAER_RMFAIL);
    send();
    rig.shut();
    first.script.clear();
    rig.open();
    assertThat(first.committed).hasSize(1);
    assertThat(rig.records()).isEmpty();
  }

  @Test
  void heuristic_commit_isACommit() throws Exception {
    first.fail("commit", XAException.XA_HEURCOM);
    send();
    assertThat(first.calls).endsWith("commit", "forget");
    rig.assertCounter(1);
  }

  @ParameterizedTest
  @ValueSource(
      ints = {
        XAException.XA_HEURRB,
        XAException.XA_HEURMIX,
        XAException.XA_HEURHAZ,
        XAException.XAER_RMERR,
        XAException.XAER_NOTA
      })
  void secondPhase_defied_isUnknownWhileTheRestCommit(int code) throws Exception {
    first.script.put(
        "commit",
        xid -> {
          first.prepared.remove(xid);
          throw new XAException(code);
        });
    assertThatThrownBy(this::send)
        .isInstanceOf(OutcomeUnknownException.class)
        .hasMessageContaining("resource 'first'");
    assertThat(second.committed).hasSize(1);
    assertThat(handled).containsExactly("committed");
    assertThat(rig.tandem.stats().inDoubt()).isZero();
    rig.assertCounter(1);
  }

  @Test
  void rollback_defiedByAHeuristicCommit_isUnknownWhileTheRestRollBack() throws Exception {
    second.fail("prepare", XAException.XA_RBROLLBACK);
    first.fail("rollback", XAException.XA_HEURCOM);
    assertThatThrownBy(this::send).isInstanceOf(OutcomeUnknownException.class);
    assertThat(first.calls).endsWith("rollback", "forget");
    assertThat(handled).containsExactly("aborted");
    rig.assertCounter(0);
  }

  @Test
  void rollback_failsForNow_leavesNoRecordAndIsFinishedByRecovery() throws Exception {
    second.fail("prepare", XAException.XA_RBROLLBACK);
    first.fail("rollback", XAException.XAER_RMFAIL);
    assertThatThrownBy(this::send).isInstanceOf(RolledBackException.class);
    assertThat(rig.records()).isEmpty();
    first.script.clear();
    eventually("it has rolled back", first.prepared::isEmpty);
    assertThat(first.committed).isEmpty();
  }

  @Test
  void start_refused_failsTheTransaction() throws Exception {
    first.fail("start", XAException.XAER_RMFAIL);
    assertThatThrownBy(this::send).isInstanceOf(RolledBackException.class);
    rig.assertCounter(0);
  }

  @Test
  void closedBlock_enlistsAndFails_failsTheWhole() throws Exception {
    Action failing =
        () -> {
          rig.tandem.enlist("first", first);
          throw new IOException();
        };
    assertThatThrownBy(
            () ->
                rig.incrementAnd(
                    () -> assertThat(catchThrowable(() -> rig.incrementAnd(failing))).isNotNull()))
        .isInstanceOf(RolledBackException.class);
    assertThat(first.calls).containsExactly("start", "end", "rollback");
    rig.assertCounter(0);
  }

  @Test
  void enlist_unnamedOrOutsideATransaction_isRefused() {
    assertThatIllegalStateException().isThrownBy(() -> rig.tandem.enlist("first", first));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Atomic.run(tx -> rig.tandem.enlist("third", first)))
        .withMessageContaining("xaResource");
    assertThat(first.calls).isEmpty();
  }
}
