package io.tandem.sql.internal.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.SETS_IN_ROUTINES;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;
import static io.tandem.sql.internal.text.TextTrait.MAY_ESCAPE;
import static io.tandem.sql.internal.text.TextTrait.MENTIONS_TIME;
import static io.tandem.sql.internal.text.TextTrait.SURELY_WRITES;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.tandem.sql.Effects;
import io.tandem.sql.Footprint;
import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.plan.Plan;
import io.tandem.sql.internal.plan.Planner;
import io.tandem.sql.internal.plan.SideEffects;
import io.tandem.sql.internal.plan.StatementTrait;
import io.tandem.sql.internal.schema.CatalogCache;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Traits;
import io.tandem.sql.internal.text.Unanalysable;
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

  final CatalogCache catalog;
  final Probes probes;

  private final long version;
  private final Map<Use, Object> sideEffects = new ConcurrentHashMap<>();

  /** By template. Where that plan shows that the search path matters, also by {@link OnPath}. */
  private final Cache<Object, CachedPlan> plans =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_PLAN_BYTES)
          .<Object, CachedPlan>weigher((key, plan) -> plan.weight)
          .build();

  private record Use(Table table, Event event) {}

  private record OnPath(String template, List<String> path) {}

  public Footprints(Dialect dialect, Shadows shadows, Map<String, Effects> declarations) {
    catalog = new CatalogCache(dialect, shadows, declarations);
    probes = new Probes(dialect);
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

  public BoundFootprint of(BindRequest request, BindingSession session) throws SQLException {
    return collect(request, session, null);
  }

  /** For a transaction whose view of the schema may be its own. */
  public BoundFootprint everything(BindingSession session) {
    FootprintBuilder builder = new FootprintBuilder(this, session, Traits.none(), null);
    builder.everything(new Unanalysable("the transaction has changed the schema", true));
    return builder.build(null);
  }

  /** For changing or refreshing, through a result set, a row that a query returned. */
  public BoundFootprint ofRowAccess(SqlText query, boolean writes, BindingSession session)
      throws SQLException {
    FootprintBuilder builder = new FootprintBuilder(this, session, Traits.none(), null);
    try {
      Plan plan = plan(query, session).plan.orThrow();
      if (plan.sources().size() != 1 || !plan.effects().scans().isEmpty()) {
        throw new Unanalysable("the result set's table is not known");
      }
      TableRules rules = new TableRules(builder);
      Table table = plan.sources().get(0).table();
      if (writes) {
        rules.overwrite(table);
      } else {
        rules.read(new RowSelection(table));
      }
    } catch (Unanalysable obstacle) {
      builder.everything(obstacle);
    }
    return builder.build(null);
  }

  public Footprint describe(SqlText text, BindingSession session) throws SQLException {
    Description description = new Description();
    Arguments examples = position -> Arguments.EXAMPLE;
    BoundFootprint bound =
        collect(
            new BindRequest(text, List.of(examples), BindRequest.Keys.TANDEM, true),
            session,
            description);
    description.cacheable = !bound.has(VARIES) && bound.isReadOnly();
    return description;
  }

  /**
   * The database did not know a name in this statement, and what was learned of it may not last.
   */
  public void forget(SqlText text) {
    plans.invalidate(text.template());
    catalog.forgetRoutines();
  }

  private BoundFootprint collect(
      BindRequest request, BindingSession session, @Nullable Description description)
      throws SQLException {
    SqlText text = request.text();
    // A plan knows no strings, so what they bring is added for each text.
    Traits<StatementTrait> traits =
        Traits.<StatementTrait>none()
            .withIf(text.has(MENTIONS_TIME), VARIES)
            .withIf(text.has(MAY_ESCAPE), DEPENDS_ON_SETTINGS);
    CachedPlan cached = null;
    FootprintBuilder builder = null;
    try {
      cached = plan(text, session);
      traits = traits.withAll(cached.plan.orThrow().traits());
      Stencil stencil = description == null ? cached.stencil(this, request, session) : null;
      BoundFootprint filled = stencil == null ? null : stencil.fill(request, traits, session);
      if (filled != null) {
        return filled;
      }
      builder = new FootprintBuilder(this, session, traits, description);
      new Binder(cached.plan, request, builder).bind();
    } catch (Unanalysable obstacle) {
      builder =
          builder != null ? builder : new FootprintBuilder(this, session, traits, description);
      builder.note(SETS_IN_ROUTINES, obstacle.changesSession || namesSetter(text, session));
      builder.everything(obstacle);
    }
    return builder.build(cached);
  }

  /** DDL may name a routine too, and does not run it. */
  private boolean namesSetter(SqlText text, BindingSession session) throws SQLException {
    String sql = text.sql().toLowerCase(Locale.ROOT);
    return (text.kind() != Kind.OTHER || !text.has(SURELY_WRITES))
        && catalog.hazards(session).setters().stream().anyMatch(sql::contains);
  }

  private CachedPlan plan(SqlText text, BindingSession session) throws SQLException, Unanalysable {
    if (text.kind().compareTo(Kind.OTHER) >= 0) {
      throw new Unanalysable("it is DDL, or of a kind that is not analysed", true);
    }
    if (text.obstacle() != null) {
      throw new Unanalysable(
          text.obstacle(),
          text.kind() == Kind.CALL || catalog.hazards(session).routinesMayDefine());
    }
    CachedPlan cached = plan(text.template(), text, session);
    return cached.plan.dependsOnPath()
        ? plan(new OnPath(text.template(), session.searchPath()), text, session)
        : cached;
  }

  private CachedPlan plan(Object key, SqlText text, BindingSession session) throws SQLException {
    CachedPlan cached = SampledLookup.get(plans, key);
    if (cached == null) {
      // Not the cache's own compute, which would run these queries under a monitor.
      cached = new CachedPlan(Planner.plan(text, catalog, session), text);
      Unanalysable obstacle = cached.plan.obstacle();
      if (obstacle == null || !obstacle.outdatesCatalog) {
        plans.put(key, cached);
      }
    }
    return cached;
  }

  SideEffects sideEffects(Table table, Event event, BindingSession session)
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
