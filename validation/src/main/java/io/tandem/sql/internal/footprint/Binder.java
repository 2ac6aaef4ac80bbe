package io.tandem.sql.internal.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.HAS_RETURNING;
import static io.tandem.sql.internal.plan.StatementTrait.MAY_RETURN_ROWS;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Column.Filling;
import io.tandem.sql.internal.catalog.Definition.Index;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.footprint.BindRequest.Keys;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.plan.Plan;
import io.tandem.sql.internal.plan.Plan.Link;
import io.tandem.sql.internal.plan.Plan.Source;
import io.tandem.sql.internal.plan.SettingsDependence;
import io.tandem.sql.internal.plan.Term;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Unanalysable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Fills a {@link Plan} with one execution's values, to find the rows that the statement names. A
 * rule that looks at a value must be known to {@link StencilTracer} as well.
 */
final class Binder {
  private final Plan plan;
  private final BindRequest request;
  private final FootprintBuilder builder;
  private final TableRules rules;
  private final boolean returnsDeletedRows;

  /** Null unless the values are symbols. */
  private final @Nullable StencilTracer tracer;

  Binder(Plan plan, BindRequest request, FootprintBuilder builder) {
    this.plan = plan;
    this.request = request;
    this.builder = builder;
    tracer = builder.session instanceof StencilTracer symbolic ? symbolic : null;
    rules = new TableRules(builder);
    returnsDeletedRows = builder.footprints.catalog.dialect.hasReturningClause();
  }

  void bind() throws SQLException, Unanalysable {
    rules.apply(plan.effects());
    for (Arguments arguments : request.batch()) {
      List<RowSelection> sources = restrictSources(arguments);
      boolean hasTarget =
          plan.change() instanceof Plan.Update || plan.change() instanceof Plan.Delete;
      for (RowSelection rows : sources.subList(hasTarget ? 1 : 0, sources.size())) {
        rules.read(rows);
      }
      if (plan.change() instanceof Plan.Insert insert) {
        for (Map<Column, Term> row : insert.rows()) {
          insert(insert, row, arguments);
        }
      } else if (plan.change() instanceof Plan.Update update) {
        RowSelection old = sources.get(0);
        Set<Column> changed = update.assignments().keySet();
        RowSelection assigned = assigned(old.table, update.assignments(), arguments);
        rules.updateTarget(old, changed, assigned, mayReturn(old, update.joins()), true, isBatch());
      } else if (plan.change() instanceof Plan.Delete delete) {
        RowSelection old = sources.get(0);
        rules.deleteTarget(old, mayReturn(old, delete.joins()) && returnsDeletedRows);
      }
      if (tracer == null) {
        builder.traits = SettingsDependence.withArguments(builder.traits, plan, arguments);
      }
    }
  }

  private boolean isBatch() {
    return request.batch().size() > 1;
  }

  /** Only a unique key bounds the number of rows that would come back. */
  private boolean mayReturn(RowSelection changed, boolean joins) {
    Key key = changed.key();
    return mayAskForColumns(changed.table, key != null && key.unique && !joins);
  }

  private boolean mayAskForColumns(Table table, boolean fewRows) {
    boolean may =
        fewRows
            && request.keys() == Keys.TANDEM
            && !plan.traits().has(HAS_RETURNING)
            && table.has(Trait.READABLE);
    builder.traits = builder.traits.without(MAY_RETURN_ROWS).withIf(may, MAY_RETURN_ROWS);
    return may;
  }

  private List<RowSelection> restrictSources(Arguments arguments)
      throws SQLException, Unanalysable {
    List<RowSelection> sources = new ArrayList<>(plan.sources().size());
    for (Source source : plan.sources()) {
      RowSelection rows = new RowSelection(source.table());
      for (Map.Entry<Column, List<Term>> restriction : source.restrictions().entrySet()) {
        Column column = restriction.getKey();
        List<Term> terms = restriction.getValue();
        rows.restrict(
            column, tracer != null ? tracer.compared(terms, column) : compared(terms, arguments));
      }
      sources.add(rows);
    }
    if (!plan.links().isEmpty()) {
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
  private void followLinks(List<RowSelection> sources) throws SQLException, Unanalysable {
    boolean probes = request.probesJoins() && !isBatch();
    Set<Link> tried = new SmallSet<>();
    for (boolean progress = true; progress; ) {
      progress = false;
      for (Link link : plan.links()) {
        RowSelection to = sources.get(link.to());
        if (to.valuesOf(link.toColumn()) == null) {
          to.restrict(link.toColumn(), sources.get(link.from()).valuesOf(link.fromColumn()));
          progress |= to.valuesOf(link.toColumn()) != null;
        }
      }
      for (int i = 0; i < plan.links().size() && probes && !progress; i++) {
        Link link = plan.links().get(i);
        RowSelection from = sources.get(link.from());
        RowSelection to = sources.get(link.to());
        if (to.key() == null
            && to.table.keyColumns.contains(link.toColumn())
            && from.key() != null
            && tried.add(link)) {
          if (tracer != null) {
            // A batch, or a statement that is alone, does not come this way.
            throw new StencilTracer.NoFixedShape();
          }
          // Read first: once the probe has filled in other columns, another key may look better.
          rules.read(from);
          builder.probe(from, joinColumns(link.from()), false);
          progress = true;
        }
      }
    }
  }

  private List<Column> joinColumns(int source) {
    return plan.links().stream()
        .filter(link -> link.from() == source)
        .map(Link::fromColumn)
        .toList();
  }

  private RowSelection assigned(Table table, Map<Column, Term> terms, Arguments arguments)
      throws SQLException {
    RowSelection rows = new RowSelection(table);
    for (Map.Entry<Column, Term> each : terms.entrySet()) {
      Column column = each.getKey();
      if (column.type() == null) {
        continue;
      }
      Object value =
          tracer != null
              ? tracer.stored(each.getValue(), table, column)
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
    RowSelection row = assigned(table, terms, arguments);
    Set<Column> fresh = new SmallSet<>();
    for (Column column : table.definition.columns()) {
      if (column.filling() == Filling.NOTHING && !terms.containsKey(column)) {
        row.restrict(column, List.of());
      } else if (column.filling() == Filling.FRESH && !terms.containsKey(column)) {
        fresh.add(column);
      }
    }
    boolean callerGetsRows =
        plan.traits().has(HAS_RETURNING)
            ? insert.returnsPlainColumns()
            : request.keys() == Keys.CALLER;
    boolean returned =
        mayAskForColumns(table, insert.bounded()) || (insert.bounded() && callerGetsRows);
    row = rules.insert(row, fresh, returned);

    Plan.Upsert upsert = insert.upsert();
    if (upsert == null) {
      return;
    }
    // Even a fresh value may be taken, and then its row is changed.
    List<RowSelection> rivals = rivals(row, upsert.changed().isEmpty() ? fresh : Set.of(), upsert);
    if (rivals.isEmpty()) {
      builder.targetCount = -1;
    }
    for (RowSelection existing : rivals) {
      if (upsert.changed().isEmpty() && !upsert.merges()) {
        rules.readTarget(existing, rivals.size() == 1);
      } else {
        RowSelection assigned = assigned(table, upsert.merges() ? terms : Map.of(), arguments);
        rules.updateTarget(
            existing, upsert.changed(), assigned, returned, rivals.size() == 1, isBatch());
      }
    }
  }

  /** The rows whose presence would keep an upsert from inserting. */
  private static List<RowSelection> rivals(
      RowSelection row, Set<Column> fresh, Plan.Upsert upsert) {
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
    List<RowSelection> rivals = new ArrayList<>();
    for (Index index : named.isEmpty() || arbiter.isEmpty() ? all : named) {
      RowSelection clashing = TableRules.clashing(row, index, fresh);
      if (clashing != null) {
        rivals.add(clashing);
      }
    }
    return rivals;
  }
}
