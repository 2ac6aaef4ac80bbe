package io.tandem.consistency.internal.engine;

import io.tandem.consistency.Model;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;

/** The reference engines, and the model that each promises. */
public enum Algorithm {
  VIRTUAL_WORLD(Model.VIRTUAL_WORLD),
  STRONG_VIRTUAL_WORLD(Model.STRONG_VIRTUAL_WORLD),
  VIRTUAL_WORLD_VARIANT(Model.VIRTUAL_WORLD),
  SI_EAGER(Model.STRONG_SESSION_SNAPSHOT_ISOLATION),
  SI_LAZY(Model.STRONG_SESSION_SNAPSHOT_ISOLATION),
  RSI_EAGER(Model.ROBUST_SNAPSHOT_ISOLATION),
  RSI_LAZY(Model.ROBUST_SNAPSHOT_ISOLATION),
  CANDIDATE_2A(Model.STRONG_SESSION_SNAPSHOT_ISOLATION),
  CANDIDATE_2B(Model.STRONG_SESSION_SNAPSHOT_ISOLATION),
  CANDIDATE_2C(Model.STRONG_SESSION_SNAPSHOT_ISOLATION);

  private final Model promise;

  Algorithm(Model promise) {
    this.promise = promise;
  }

  /** All but the flawed candidates of the snapshot-isolation paper's Figure 2. */
  public static Set<Algorithm> references() {
    return EnumSet.range(VIRTUAL_WORLD, RSI_LAZY);
  }

  public Model promise() {
    return promise;
  }

  /** Whether its paper claims, or asks, that it allows every outcome that its model does. */
  public boolean aimsAtEveryOutcome() {
    return promise != Model.VIRTUAL_WORLD && promise != Model.STRONG_VIRTUAL_WORLD;
  }

  public <V> Engine<V> create(Engine.Setup<V> setup) {
    return switch (this) {
      case VIRTUAL_WORLD -> new VirtualWorldEngine<>(setup, VirtualWorldEngine.Form.BASE);
      case STRONG_VIRTUAL_WORLD -> new VirtualWorldEngine<>(setup, VirtualWorldEngine.Form.STRONG);
      case VIRTUAL_WORLD_VARIANT ->
          new VirtualWorldEngine<>(setup, VirtualWorldEngine.Form.VARIANT);
      case SI_EAGER -> new SnapshotEngine<>(setup, EagerAttempt::figure3);
      case SI_LAZY -> new SnapshotEngine<>(setup, (access, unused) -> LazyAttempt.figure4(access));
      case RSI_EAGER -> new SnapshotEngine<>(setup, EagerAttempt::figure3Robust);
      case RSI_LAZY -> new SnapshotEngine<>(setup, (access, unused) -> LazyAttempt.figure5(access));
      case CANDIDATE_2A -> new SnapshotEngine<>(setup, EagerAttempt::figure2a);
      case CANDIDATE_2B -> new SnapshotEngine<>(setup, EagerAttempt::figure2b);
      case CANDIDATE_2C -> new SnapshotEngine<>(setup, EagerAttempt::figure2c);
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
