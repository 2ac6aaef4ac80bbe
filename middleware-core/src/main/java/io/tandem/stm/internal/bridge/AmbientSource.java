package io.tandem.stm.internal.bridge;

import org.jspecify.annotations.Nullable;

/** A transaction manager. */
@FunctionalInterface
public interface AmbientSource {
  /** The transaction that it has bound to this thread. Asked at every access. */
  @Nullable Ambient current();
}
