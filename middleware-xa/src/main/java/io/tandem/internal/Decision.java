package io.tandem.internal;

import com.arjuna.ats.arjuna.common.Uid;
import com.arjuna.ats.arjuna.coordinator.ActionStatus;
import com.arjuna.ats.arjuna.coordinator.ActionType;
import com.arjuna.ats.arjuna.coordinator.AddOutcome;
import com.arjuna.ats.arjuna.coordinator.BasicAction;
import com.arjuna.ats.arjuna.coordinator.TwoPhaseOutcome;
import com.arjuna.ats.arjuna.objectstore.ParticipantStore;
import com.arjuna.ats.arjuna.state.OutputObjectState;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * One run of Narayana's two-phase commit: prepare each resource, log the decision, commit each, and
 * remove the record.
 *
 * <p>It uses Narayana's core and not its JTA front, whose log, node name, timeouts and thread
 * association are JVM-wide. So several Tandems, and an application's own Narayana, can share a JVM.
 */
final class Decision extends BasicAction {
  /** Narayana has no way to give one action its own store, and uses this field past its getter. */
  private static final VarHandle STORE;

  static {
    try {
      STORE =
          MethodHandles.privateLookupIn(BasicAction.class, MethodHandles.lookup())
              .findVarHandle(BasicAction.class, "transactionStore", ParticipantStore.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Tandem does not work with this version of Narayana; use 7.3", e);
    }
  }

  private final Uid id;
  private final Map<String, String> receipts = new LinkedHashMap<>();

  Decision(DecisionLog log, Uid id) {
    super(ActionType.TOP_LEVEL);
    this.id = id;
    STORE.set((BasicAction) this, log.store);
    if (Begin(null) != ActionStatus.RUNNING) {
      throw new IllegalStateException("Narayana has been told to begin no transactions");
    }
  }

  /** Fails early if this version of Narayana cannot be used. */
  static void checkCompatible() {
    Objects.requireNonNull(STORE);
  }

  /**
   * Adds a resource that knows its own branch.
   *
   * @param name under which recovery finds it, or null if it does not survive a crash
   * @param receipt by which recovery can ask for its fate, or empty
   */
  void add(@Nullable String name, String receipt, XAResource resource) {
    if (add(new Member(resource)) != AddOutcome.AR_ADDED) {
      throw new IllegalStateException("Narayana refused a resource");
    }
    if (name != null) {
      receipts.put(name, receipt);
    }
  }

  /** Drives the phases itself, because {@code End} logs warnings about every vote of no. */
  void run() {
    if (prepare(true) == TwoPhaseOutcome.PREPARE_OK) {
      phase2Commit(true);
    } else {
      phase2Abort(true);
    }
  }

  @Override
  public Uid getSavingUid() {
    return id;
  }

  @Override
  public String type() {
    return DecisionLog.TYPE;
  }

  /** Only text: Narayana's own record would need every resource to be serializable. */
  @Override
  public boolean save_state(OutputObjectState state, int objectType) {
    return DecisionLog.pack(state, receipts);
  }
}
