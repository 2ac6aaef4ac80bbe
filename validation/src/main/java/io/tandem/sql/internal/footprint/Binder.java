package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Column.Filling;
import io.tandem.sql.internal.catalog.Definition.Index;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.footprint.Plan.Link;
import io.tandem.sql.internal.footprint.Plan.Source;
import io.tandem.sql.internal.footprint.Request.Keys;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Fills a {@link Plan} with one execution's values, to find the rows that the statement names. A
 * rule that looks at a value must be known to {@link Tracing} as well.
 */
final class Binder {
  private final Plan plan;
  private final Request request;
  private final Collector collector;
  private final Consequences consequences;
  private final boolean returnsDeletedRows;

  /** Null unless the values are symbols. */
  private final @Nullable Tracing tracing;

  Binder(
      Plan plan,
      Request request,
      Collector collector,
      Consequences consequences,
      Catalog catalog,
      @Nullable Tracing tracing) {
    this.tracing = tracing;
    this.plan = plan;
    this.request = request;
    this.collector = collector;
    this.consequences = consequences;
    returnsDeletedRows = catalog.dialect.hasReturningClause();
  }

  void bind() throws SQLException, Unanalysable {
    consequences.apply(plan.effects);
    for (Arguments arguments : request.batch()) {
      List<Rows> sources = restrictSources(arguments);
      boolean hasTarget = plan.change instanceof Plan.Update || plan.change instanceof Plan.Delete;
      for (Rows rows : sources.subList(hasTarget ? 1 : 0, sources.size())) {
        consequences.read(rows);
      }
      if (plan.change instanceof Plan.Insert insert) {
        for (Map<Column, Term> row : insert.rows()) {
          insert(insert, row, arguments);
        }
      } else if (plan.change instanceof Plan.Update update) {
        Rows old = sources.get(0);
        Set<Column> changed = update.assignments().keySet();
        Rows assigned = assigned(old.table, update.assignments(), arguments);
        consequences.updateTarget(old, changed, assigned, mayReturn(old), true, isBatch());
      } else if (plan.change instanceof Plan.Delete) {
        Rows old = sources.get(0);
        consequences.deleteTarget(old, mayReturn(old) && returnsDeletedRows);
      }
      if (tracing == null) {
        SettingsDependence.addArguments(collector.access, plan, arguments);
      }
    }
  }

  private boolean isBatch() {
    return request.batch().size() > 1;
  }

  /** Only a unique key bounds the number of rows that would come back. */
  private boolean mayReturn(Rows changed) {
    Key key = changed.key();
    collector.access.mayReturnRows =
        key != null && key.unique && !plan.joinsTarget && mayAskForColumns(changed.table);
    return collector.access.mayReturnRows;
  }

  private boolean mayAskForColumns(Table table) {
    return request.keys() == Keys.TANDEM && !plan.hasReturning && table.has(Trait.READABLE);
  }

  private List<Rows> restrictSources(Arguments arguments) throws SQLException, Unanalysable {
    List<Rows> sources = new ArrayList<>(plan.sources.size());
    for (Source source : plan.sources) {
      Rows rows = new Rows(source.table());
      for (Map.Entry<Column, List<Term>> restriction : source.restrictions().entrySet()) {
        Column column = restriction.getKey();
        List<Term> terms = restriction.getValue();
        rows.restrict(
            column, tracing != null ? tracing.compared(terms, column) : compared(terms, arguments));
      }
      sources.add(rows);
    }
    if (!plan.links.isEmpty()) {
      followLinks(sources);
    }
    return sources;
  }

  private @Nullable List<Object> compared(List<Term> terms, Arguments arguments)
      throws SQLException {
    List<Object> values = new ArrayList<>(terms.size());
    for (Term term : terms) {
      Object value = term.evaluate(request.text().literals(), arguments);
      if (value == null) {
        // A setting can make "= NULL" mean "IS NULL".
        return null;
      }
      values.add(value);
    }
    return values;
  }

  /** Carries values across joins: the statement's own first, then those that a probe finds. */
  private void followLinks(List<Rows> sources) throws SQLException, Unanalysable {
    Set<Link> untried = new HashSet<>(request.probesJoins() && !isBatch() ? plan.links : List.of());
    for (boolean progress = true; progress; ) {
      progress = false;
      for (Link link : plan.links) {
        Rows to = sources.get(link.to());
        if (to.valuesOf(link.toColumn()) == null) {
          to.restrict(link.toColumn(), sources.get(link.from()).valuesOf(link.fromColumn()));
          progress |= to.valuesOf(link.toColumn()) != null;
        }
      }
      for (int i = 0; i < plan.links.size() && !progress; i++) {
        Link link = plan.links.get(i);
        Rows from = sources.get(link.from());
        Rows to = sources.get(link.to());
        if (to.key() == null
            && to.table.keyColumns.contains(link.toColumn())
            && from.key() != null
            && untried.remove(link)) {
          if (tracing != null) {
            // A batch, or a statement that is alone, does not come this way.
            throw new Tracing.NoFixedShape();
          }
          // Read first: once the probe has filled in other columns, another key may look better.
          consequences.read(from);
          collector.probe(from, joinColumns(link.from()), false);
          progress = true;
        }
      }
    }
  }

  private List<Column> joinColumns(int source) {
    return plan.links.stream().filter(link -> link.from() == source).map(Link::fromColumn).toList();
  }

  private Rows assigned(Table table, Map<Column, Term> terms, Arguments arguments)
      throws SQLException {
    Rows rows = new Rows(table);
    for (Map.Entry<Column, Term> each : terms.entrySet()) {
      Column column = each.getKey();
      if (column.type() == null) {
        continue;
      }
      Object value =
          tracing != null
              ? tracing.stored(each.getValue(), table, column)
              : each.getValue().evaluate(request.text().literals(), arguments);
      if (isStoredAsGiven(value, column)) {
        rows.restrict(column, Collections.singleton(value));
      }
    }
    return rows;
  }

  /**
   * A column's length may cut off spaces. Some modes take an empty string for NULL, put the default
   * in place of NULL, or a new identity in place of zero.
   */
  static boolean isStoredAsGiven(@Nullable Object value, Column column) {
    if (value instanceof String text && text.endsWith(" ")) {
      return false;
    }
    boolean blank = value == null || value.equals("");
    return switch (column.filling()) {
      case NOTHING -> true;
      case DEFAULT -> !blank;
      case FRESH -> !blank && !(value instanceof Number number && number.doubleValue() == 0);
      case COMPUTED -> false;
    };
  }

  private void insert(Plan.Insert insert, Map<Column, Term> terms, Arguments arguments)
      throws SQLException, Unanalysable {
    Table table = insert.table();
    Rows row = assigned(table, terms, arguments);
    Set<Column> fresh = new HashSet<>();
    for (Column column : table.definition.columns()) {
      if (column.filling() == Filling.NOTHING && !terms.containsKey(column)) {
        row.restrict(column, List.of());
      } else if (column.filling() == Filling.FRESH && !terms.containsKey(column)) {
        fresh.add(column);
      }
    }
    boolean callerGetsRows =
        plan.hasReturning ? plan.returnsPlainColumns : request.keys() == Keys.CALLER;
    collector.access.mayReturnRows = insert.bounded() && mayAskForColumns(table);
    boolean returned = collector.access.mayReturnRows || (insert.bounded() && callerGetsRows);
    row = consequences.insert(row, fresh, returned);

    Plan.Upsert upsert = insert.upsert();
    if (upsert == null) {
      return;
    }
    // Even a fresh value may be taken, and then its row is changed.
    List<Rows> rivals = rivals(row, upsert.changed().isEmpty() ? fresh : Set.of(), upsert);
    if (rivals.isEmpty()) {
      collector.access.targetCount = -1;
    }
    for (Rows existing : rivals) {
      if (upsert.changed().isEmpty() && !upsert.merges()) {
        consequences.readTarget(existing, rivals.size() == 1);
      } else {
        Rows assigned = assigned(table, upsert.merges() ? terms : Map.of(), arguments);
        consequences.updateTarget(
            existing, upsert.changed(), assigned, returned, rivals.size() == 1, isBatch());
      }
    }
  }

  /** The rows whose presence would keep an upsert from inserting. */
  private static List<Rows> rivals(Rows row, Set<Column> fresh, Plan.Upsert upsert) {
    Table table = row.table;
    Set<Column> arbiter = upsert.arbiter();
    if (upsert.merges()) {
      List<Column> columns = List.copyOf(arbiter);
      return List.of(row.matching(columns, table, columns));
    }
    List<Index> all = table.definition.indexes().stream().filter(Index::constrains).toList();
    List<Index> named =
        all.stream()
            .filter(index -> arbiter.equals(Set.copyOf(table.columns(index.columns()))))
            .toList();
    List<Rows> rivals = new ArrayList<>();
    for (Index index : named.isEmpty() || arbiter.isEmpty() ? all : named) {
      Rows clashing = Consequences.clashing(row, index, fresh);
      if (clashing != null) {
        rivals.add(clashing);
      }
    }
    return rivals;
  }
}
