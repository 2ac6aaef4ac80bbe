package io.tandem.internal;

import io.tandem.stm.internal.bridge.Attempt;
import java.util.function.BooleanSupplier;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * One attempt's memory as an XA resource. Its prepare holds the writes and validates the reads.
 *
 * <p>Its commit only notes the decision. Coordinators commit resources in an order of their own and
 * report success too early, so {@link Completion} publishes, once every database is known to show
 * the commit.
 */
final class MemoryResource extends TransientResource {
  /** The states of the XA specification, and how the branch ended. */
  enum State {
    NEW,
    ACTIVE,
    SUSPENDED,
    IDLE,
    ROLLBACK_ONLY,
    PREPARED,
    READ_ONLY,
    COMMITTED,
    ROLLED_BACK
  }

  private final Attempt attempt;

  /** Whether it may leave after its vote, which saves the coordinator a phase and a log record. */
  private final BooleanSupplier mayLeaveEarly;

  /** May throw, which is a vote of no. */
  Runnable beforeVote = () -> {};

  private volatile State state = State.NEW;
  private @Nullable Xid xid;
  private volatile @Nullable Throwable refusal;

  MemoryResource(Attempt attempt, BooleanSupplier mayLeaveEarly) {
    this.attempt = attempt;
    this.mayLeaveEarly = mayLeaveEarly;
  }

  State state() {
    return state;
  }

  /** What the engine threw when it voted no. */
  @Nullable Throwable refusal() {
    return refusal;
  }

  @Override
  public void start(Xid branch, int flags) throws XAException {
    switch (flags) {
      case TMNOFLAGS -> {
        if (xid != null) {
          int code = BranchId.same(xid, branch) ? XAException.XAER_DUPID : XAException.XAER_PROTO;
          throw XaErrors.of(code, "Memory has already started a branch", null);
        }
        xid = branch;
      }
      case TMJOIN -> expectViable(branch, State.IDLE);
      case TMRESUME -> expectViable(branch, State.SUSPENDED);
      default -> throw badFlags(flags);
    }
    state = State.ACTIVE;
  }

  @Override
  public void end(Xid branch, int flags) throws XAException {
    State next =
        switch (flags) {
          case TMSUCCESS -> State.IDLE;
          case TMFAIL -> State.ROLLBACK_ONLY;
          case TMSUSPEND -> State.SUSPENDED;
          default -> throw badFlags(flags);
        };
    expect(branch, state == State.ACTIVE || (state == State.SUSPENDED && flags != TMSUSPEND));
    state = next;
  }

  @Override
  public int prepare(Xid branch) throws XAException {
    vote(branch);
    if (mayLeaveEarly.getAsBoolean()) {
      state = State.READ_ONLY;
      return XA_RDONLY;
    }
    return XA_OK;
  }

  private void vote(Xid branch) throws XAException {
    expect(branch, state == State.IDLE || state == State.ROLLBACK_ONLY);
    boolean viable = state == State.IDLE;
    state = State.ROLLED_BACK;
    if (!viable) {
      throw XaErrors.of(XAException.XA_RBROLLBACK, "The branch was marked as failed", null);
    }
    try {
      beforeVote.run();
      attempt.prepare();
    } catch (Throwable thrown) {
      // A resource that votes no gets no further call.
      attempt.release();
      refusal = thrown;
      throw XaErrors.of(XAException.XA_RBROLLBACK, "Memory cannot commit", thrown);
    }
    state = State.PREPARED;
  }

  @Override
  public void commit(Xid branch, boolean onePhase) throws XAException {
    if (onePhase) {
      vote(branch);
    }
    expect(branch, state == State.PREPARED);
    state = State.COMMITTED;
  }

  @Override
  public void rollback(Xid branch) throws XAException {
    expect(branch, state != State.ACTIVE && state != State.SUSPENDED);
    state = State.ROLLED_BACK;
  }

  private void expectViable(Xid branch, State wanted) throws XAException {
    expect(branch, state == wanted || state == State.ROLLBACK_ONLY);
    if (state == State.ROLLBACK_ONLY) {
      throw XaErrors.of(XAException.XA_RBROLLBACK, "The branch was marked as failed", null);
    }
  }

  private void expect(Xid branch, boolean inRightState) throws XAException {
    boolean ended =
        state == State.READ_ONLY || state == State.COMMITTED || state == State.ROLLED_BACK;
    if (xid == null || ended || !BranchId.same(xid, branch)) {
      throw XaErrors.of(XAException.XAER_NOTA, "Memory has no such branch", null);
    }
    if (!inRightState) {
      throw XaErrors.of(XAException.XAER_PROTO, "Not allowed while the branch is " + state, null);
    }
  }

  private static XAException badFlags(int flags) {
    return XaErrors.of(XAException.XAER_INVAL, "Invalid flags: " + flags, null);
  }
}
