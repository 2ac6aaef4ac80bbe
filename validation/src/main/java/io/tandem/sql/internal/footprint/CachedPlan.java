package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.plan.Plan;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Unanalysable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** A plan, and beside it what its executions have left for the next. */
final class CachedPlan {
  private static final int BYTES_PER_PLAN = 2048;
  private static final int BYTES_PER_CHARACTER = 24;

  final Plan plan;
  final int weight;

  /** The statement as reports show it. */
  final String shown;

  /** Made when the plan runs for the second time, so that a one-off statement pays for none. */
  private volatile @Nullable Stencil stencil;

  /** Counted up to two. Threads that race may each trace it. */
  private volatile int runs;

  CachedPlan(Plan plan, SqlText text) {
    this.plan = plan;
    weight = BYTES_PER_PLAN + BYTES_PER_CHARACTER * text.template().length();
    shown = text.toString();
  }

  @Nullable Stencil stencil(Footprints footprints, BindRequest request, BindingSession session)
      throws SQLException, Unanalysable {
    int earlierRuns = runs;
    if (earlierRuns < 2) {
      runs = earlierRuns + 1;
    }
    if (earlierRuns == 1) {
      stencil = StencilTracer.trace(footprints, this, request, session);
    }
    return stencil;
  }
}
