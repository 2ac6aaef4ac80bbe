package io.tandem.sql.internal.footprint;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.tandem.sql.Effects;
import io.tandem.sql.Footprint;
import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.bridge.Labels;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Finds footprints for one version of a database's schema. Thread-safe. */
public final class Footprints {
  private static final int MAX_PLAN_BYTES = 8 << 20;
  private static final int BYTES_PER_PLAN = 2048;
  private static final int BYTES_PER_CHARACTER = 24;

  private final Catalog catalog;
  private final long version;
  private final Map<Use, Object> sideEffects = new ConcurrentHashMap<>();
  private final Cache<PlanKey, Plan> plans =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_PLAN_BYTES)
          .<PlanKey, Plan>weigher(
              (key, plan) -> BYTES_PER_PLAN + BYTES_PER_CHARACTER * key.template.length())
          .build();

  private record Use(Table table, Event event) {}

  /** The path is empty for the plan that shows whether it matters. */
  private record PlanKey(String template, List<String> path) {}

  public Footprints(Dialect dialect, Shadows shadows, Map<String, Effects> declarations) {
    catalog = new Catalog(dialect, shadows, declarations);
    version = shadows.schema.stamp();
    Labels.give(shadows.anyWrite, "the whole database (its own SQL may read anything)");
    Labels.give(shadows.wideWrite, "the whole database (the other's SQL may write anything)");
    Labels.give(shadows.schema, "the database's schema");
    Labels.give(shadows.settings, "the sessions' settings");
  }

  /** The schema shadow's stamp when this was made. */
  public long version() {
    return version;
  }

  /**
   * Whether no statement that may have changed the schema has committed, or is committing, since.
   */
  public boolean isCurrent() {
    return catalog.shadows.schema.isQuietSince(version);
  }

  public Access of(Request request, Session session) throws SQLException {
    return collect(request, session, null);
  }

  /** For a transaction whose view of the schema may be its own. */
  public Access everything(Session session) {
    Collector collector = new Collector(catalog, session, null);
    collector.everything("the transaction has changed the schema", true);
    return collector.access;
  }

  /** For changing or refreshing, through a result set, a row that a query returned. */
  public Access ofRowAccess(SqlText query, boolean writes, Session session) throws SQLException {
    Collector collector = new Collector(catalog, session, null);
    try {
      Plan plan = plan(query, session, collector.access);
      if (plan.sources.size() != 1 || !plan.effects.scans.isEmpty()) {
        throw new Unanalysable("the result set's table is not known");
      }
      Consequences consequences = new Consequences(this, catalog, session, collector);
      Table table = plan.sources.get(0).table();
      if (writes) {
        consequences.overwrite(table);
      } else {
        consequences.read(new Rows(table));
      }
    } catch (Unanalysable obstacle) {
      collector.everything(obstacle.reason(), obstacle.outdatesCatalog);
    }
    return collector.access;
  }

  public Footprint describe(SqlText text, Session session) throws SQLException {
    Description description = new Description();
    Arguments examples = position -> Arguments.EXAMPLE;
    Access access =
        collect(
            new Request(text, List.of(examples), Request.Keys.TANDEM, true), session, description);
    description.cacheable = !access.varying && access.writes.isEmpty();
    return description;
  }

  /**
   * The database did not know a name in this statement, and what was learned of it may not last.
   */
  public void forget(SqlText text) {
    plans.invalidate(new PlanKey(text.template(), List.of()));
    catalog.forgetRoutines();
  }

  private Access collect(Request request, Session session, @Nullable Description description)
      throws SQLException {
    Collector collector = new Collector(catalog, session, description);
    Access access = collector.access;
    access.varying = request.text().mentionsTime();
    // A setting decides what a backslash in a string means, and a plan knows no strings.
    access.dependsOnSettings =
        catalog.dialect.hasEscapeStrings() && request.text().sql().indexOf('\\') >= 0;
    try {
      Plan plan = plan(request.text(), session, access);
      access.locksRows = plan.locksRows;
      access.hasReturning = plan.hasReturning;
      access.insertsOneRow =
          plan.change instanceof Plan.Insert insert
              && insert.bounded()
              && insert.rows().size() == 1;
      Stencil stencil = description == null ? stencil(plan, request, session) : null;
      if (stencil == null || !stencil.fill(access, request, session)) {
        Consequences consequences = new Consequences(this, catalog, session, collector);
        new Binder(plan, request, collector, consequences, catalog, null).bind();
      }
      access.acceptsLockClause = plan.acceptsLockClause;
    } catch (Unanalysable obstacle) {
      access.pending.clear();
      access.changesSession |= obstacle.changesSession || namesSetter(request.text(), session);
      collector.everything(obstacle.reason(), obstacle.outdatesCatalog);
    }
    return access;
  }

  /** DDL may name a routine too, and does not run it. */
  private boolean namesSetter(SqlText text, Session session) throws SQLException {
    String sql = text.sql().toLowerCase(Locale.ROOT);
    return (text.kind() != Kind.OTHER || !text.surelyWrites())
        && catalog.hazards(session).setters().stream().anyMatch(sql::contains);
  }

  private @Nullable Stencil stencil(Plan plan, Request request, Session session)
      throws SQLException, Unanalysable {
    int earlierRuns = plan.runs;
    if (earlierRuns < 2) {
      plan.runs = earlierRuns + 1;
    }
    if (earlierRuns == 1) {
      plan.stencil = Tracing.trace(plan, request, this, catalog, session);
    }
    return plan.stencil;
  }

  private Plan plan(SqlText text, Session session, Access access)
      throws SQLException, Unanalysable {
    if (text.kind().compareTo(Kind.OTHER) >= 0) {
      throw new Unanalysable("it is DDL, or of a kind that is not analysed", true);
    }
    if (text.obstacle() != null) {
      throw new Unanalysable(
          text.obstacle(),
          text.kind() == Kind.CALL || catalog.hazards(session).routinesMayDefine());
    }
    Plan plan = cachedPlan(text, List.of(), session);
    if (plan.dependsOnPath) {
      plan = cachedPlan(text, session.searchPath(), session);
    }
    access.plan = plan;
    if (plan.obstacle != null) {
      throw plan.obstacle;
    }
    return plan;
  }

  private Plan cachedPlan(SqlText text, List<String> path, Session session) throws SQLException {
    PlanKey key = new PlanKey(text.template(), path);
    Plan plan = plans.getIfPresent(key);
    if (plan == null) {
      // Not the cache's own compute, which would run these queries under a monitor.
      plan = Planner.plan(text, catalog, session);
      if (plan.obstacle == null || !plan.obstacle.outdatesCatalog) {
        plans.put(key, plan);
      }
    }
    return plan;
  }

  SideEffects sideEffects(Table table, Event event, Session session)
      throws SQLException, Unanalysable {
    Use use = new Use(table, event);
    Object known = sideEffects.get(use);
    if (known == null) {
      try {
        known = SideEffects.of(table, event, catalog, session);
      } catch (Unanalysable obstacle) {
        known = obstacle;
      }
      Object first = sideEffects.putIfAbsent(use, known);
      known = first != null ? first : known;
    }
    if (known instanceof Unanalysable obstacle) {
      throw obstacle;
    }
    return (SideEffects) known;
  }
}
