package io.tandem.sql.internal.plan;

import org.jspecify.annotations.Nullable;

/** The parameters of one execution. */
@FunctionalInterface
public interface Arguments {
  /** Stands for a value of whatever type is needed, in a footprint that is only described. */
  Object EXAMPLE = new Object();

  /**
   * Returns what the database will receive, or null for NULL. Anything of an unexpected type counts
   * as unknown.
   */
  @Nullable Object get(int position);
}
