package io.tandem.internal;

import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_INVAL;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.internal.MemoryResource.State;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.internal.entry.Stm;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Memory's resource follows the XA state machine and its error codes. */
class MemoryResourceTest {
  private static final Xid XID = new BranchId(new byte[] {1}, 1);
  private static final Xid STRANGER = new BranchId(new byte[] {1}, 2);
  private static final Map<String, Integer> CODES =
      Map.of(
          "DUPID", XAER_DUPID,
          "INVAL", XAER_INVAL,
          "NOTA", XAER_NOTA,
          "PROTO", XAER_PROTO,
          "ROLLBACK", XA_RBROLLBACK);

  private final TxRef<Integer> ref = TxRef.of(0);

  private static MemoryResource memory(boolean mayLeaveEarly) {
    return new MemoryResource(Stm.current(), () -> mayLeaveEarly);
  }

  /** Runs calls in an attempt, which is then rolled back. */
  private static void inAnAttempt(Tx.Handler calls) {
    IOException end = new IOException();
    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(1))
                    .run(
                        tx -> {
                          calls.run();
                          throw end;
                        }))
        .satisfiesAnyOf(
            thrown -> assertThat(thrown).isSameAs(end),
            thrown -> assertThat(thrown).isInstanceOf(ConflictException.class));
  }

  private static void run(MemoryResource memory, String calls) throws XAException {
    for (String call : calls.split(" ", -1)) {
      switch (call) {
        case "" -> {}
        case "start" -> memory.start(XID, XAResource.TMNOFLAGS);
        case "join" -> memory.start(XID, XAResource.TMJOIN);
        case "resume" -> memory.start(XID, XAResource.TMRESUME);
        case "end" -> memory.end(XID, XAResource.TMSUCCESS);
        case "fail" -> memory.end(XID, XAResource.TMFAIL);
        case "suspend" -> memory.end(XID, XAResource.TMSUSPEND);
        case "prepare" -> assertThat(memory.prepare(XID)).isEqualTo(XAResource.XA_OK);
        case "commit" -> memory.commit(XID, false);
        case "onePhase" -> memory.commit(XID, true);
        case "rollback" -> memory.rollback(XID);
        case "forget" -> memory.forget(XID);
        case "startStranger" -> memory.start(STRANGER, XAResource.TMNOFLAGS);
        case "prepareStranger" -> memory.prepare(STRANGER);
        case "startBadFlags" -> memory.start(XID, XAResource.TMFAIL);
        case "endBadFlags" -> memory.end(XID, XAResource.TMJOIN);
        default -> throw new IllegalArgumentException(call);
      }
    }
  }

  private static void assertFails(MemoryResource memory, String call, int code) {
    assertThatThrownBy(() -> run(memory, call))
        .isInstanceOfSatisfying(XAException.class, e -> assertThat(e.errorCode).isEqualTo(code));
  }

  @ParameterizedTest
  @CsvSource({
    "start suspend resume end join, ACTIVE",
    "start suspend end, IDLE",
    "start end prepare, PREPARED",
    "start end prepare commit, COMMITTED",
    "start end onePhase, COMMITTED",
    "start end rollback, ROLLED_BACK",
    "start fail rollback, ROLLED_BACK",
    "start end prepare rollback, ROLLED_BACK"
  })
  void calls_inALegalOrder_reachTheirState(String calls, State state) {
    inAnAttempt(
        () -> {
          ref.set(1);
          MemoryResource memory = memory(false);
          run(memory, calls);
          assertThat(memory.state()).isEqualTo(state);
          assertThat(memory.recover(XAResource.TMSTARTRSCAN)).isEmpty();
        });
    // Publishing is never the resource's own act.
    assertThat(ref.get()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "'', end, NOTA",
    "'', join, NOTA",
    "'', rollback, NOTA",
    "'', startBadFlags, INVAL",
    "start, endBadFlags, INVAL",
    "start, start, DUPID",
    "start, startStranger, PROTO",
    "start, resume, PROTO",
    "start, prepare, PROTO",
    "start, rollback, PROTO",
    "start suspend, suspend, PROTO",
    "start suspend, join, PROTO",
    "start end, end, PROTO",
    "start end, commit, PROTO",
    "start end, prepareStranger, NOTA",
    "start fail, join, ROLLBACK",
    "start fail, prepare, ROLLBACK",
    "start fail, onePhase, ROLLBACK",
    "start end prepare, prepare, PROTO",
    "start end prepare, onePhase, PROTO",
    "start end prepare, forget, NOTA",
    "start end onePhase, rollback, NOTA",
    "start end rollback, commit, NOTA"
  })
  void call_outOfOrder_failsWithItsCode(String before, String call, String code) {
    inAnAttempt(
        () -> {
          MemoryResource memory = memory(false);
          run(memory, before);
          assertFails(memory, call, CODES.get(code));
        });
  }

  @Test
  void prepare_readIsStale_votesNoAndHoldsNothing() {
    AtomicBoolean checked = new AtomicBoolean();
    inAnAttempt(
        () -> {
          ref.set(ref.get() + 1);
          CompletableFuture.runAsync(() -> ref.set(5)).get();
          MemoryResource memory = memory(false);
          run(memory, "start end");
          assertFails(memory, "prepare", XA_RBROLLBACK);
          assertThat(memory.refusal()).isInstanceOf(ConflictException.class);
          assertThat(CompletableFuture.supplyAsync(ref::get).get()).isEqualTo(5);
          assertFails(memory, "rollback", XAER_NOTA);
          checked.set(true);
        });
    assertThat(checked).isTrue();
  }

  @Test
  void prepare_mayLeaveEarly_votesReadOnlyAndIsGone() {
    inAnAttempt(
        () -> {
          MemoryResource memory = memory(true);
          run(memory, "start end");
          assertThat(memory.prepare(XID)).isEqualTo(XAResource.XA_RDONLY);
          assertFails(memory, "commit", XAER_NOTA);
        });
  }
}
