package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.plan.Plan;
import io.tandem.sql.internal.text.SqlText;
import org.jspecify.annotations.Nullable;

/** A plan, and beside it what its executions have left for the next. */
final class CachedPlan {
  final Plan plan;

  /** The statement as reports show it. */
  final String shown;

  /** Made when the plan runs for the second time, so that a one-off statement pays for none. */
  volatile @Nullable Stencil stencil;

  /** Counted up to two. Threads that race may each trace it. */
  volatile int runs;

  CachedPlan(Plan plan, SqlText text) {
    this.plan = plan;
    shown = text.toString();
  }
}
