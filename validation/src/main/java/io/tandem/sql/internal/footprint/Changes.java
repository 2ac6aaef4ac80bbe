package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.footprint.Plan.Upsert;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Template;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.operators.relational.ExpressionList;
import net.sf.jsqlparser.expression.operators.relational.ParenthesedExpressionList;
import net.sf.jsqlparser.statement.insert.Insert;
import net.sf.jsqlparser.statement.insert.InsertConflictTarget;
import net.sf.jsqlparser.statement.select.AllColumns;
import net.sf.jsqlparser.statement.select.SelectItem;
import net.sf.jsqlparser.statement.select.Values;
import net.sf.jsqlparser.statement.update.UpdateSet;
import org.jspecify.annotations.Nullable;

/** Reads which columns an INSERT or UPDATE gives which values. */
final class Changes {
  private final Syntax syntax;
  private final Words words;
  private final Plan plan;

  Changes(Syntax syntax, Words words, Plan plan) {
    this.syntax = syntax;
    this.words = words;
    this.plan = plan;
  }

  Plan.Insert insert(Insert insert, Table table, @Nullable KeyedMerge merge) throws Unanalysable {
    if (insert.isModifierIgnore()
        || insert.getSetUpdateSets() != null
        || insert.getDuplicateAction() != null) {
      throw new Unanalysable("it is an INSERT in another database's style");
    }
    List<Column> columns = new ArrayList<>();
    if (insert.getColumns() == null) {
      table.definition.columns().stream().filter(Column::visible).forEach(columns::add);
    } else {
      for (net.sf.jsqlparser.schema.Column written : insert.getColumns()) {
        columns.add(column(written, table));
      }
    }
    List<Map<Column, Term>> rows = new ArrayList<>();
    boolean bounded = insert.getSelect() == null || insert.getSelect() instanceof Values;
    if (insert.getSelect() instanceof Values values) {
      ExpressionList<?> list = values.getExpressions();
      for (Expression row : list instanceof ParenthesedExpressionList ? List.of(list) : list) {
        rows.add(row(columns, row instanceof ParenthesedExpressionList<?> each ? each : null));
      }
    } else {
      rows.add(insert.getSelect() == null ? Map.of() : row(columns, null));
    }
    if (insert.getReturningClause() != null) {
      // From PostgreSQL 18, "old.id" has the label of a column and not its new value.
      plan.returnsPlainColumns =
          !words.names.contains(syntax.fold("old"))
              && insert.getReturningClause().stream().allMatch(Changes::isPlain);
    }
    Upsert upsert = merge == null ? upsert(insert, table) : merge.upsert(table, columns, syntax);
    return new Plan.Insert(table, rows, bounded, upsert);
  }

  private static boolean isPlain(SelectItem<?> item) {
    return item.getAlias() == null
        && (item.getExpression() instanceof AllColumns
            || (item.getExpression() instanceof net.sf.jsqlparser.schema.Column column
                && !SideEffects.isBareFunction(column.getColumnName())));
  }

  private Map<Column, Term> row(List<Column> columns, @Nullable List<? extends Expression> values) {
    Map<Column, Term> row = new HashMap<>();
    for (int i = 0; i < columns.size(); i++) {
      if (values == null
          || values.size() != columns.size()
          || words.keywords.contains("OVERRIDING")) {
        row.put(columns.get(i), Term.UNKNOWN);
      } else if (!values.get(i).toString().equalsIgnoreCase("DEFAULT")) {
        row.put(columns.get(i), Term.of(values.get(i)));
      }
    }
    return row;
  }

  private @Nullable Upsert upsert(Insert insert, Table table) throws Unanalysable {
    if (insert.getConflictAction() == null) {
      return null;
    }
    Set<Column> arbiter = new HashSet<>();
    InsertConflictTarget target = insert.getConflictTarget();
    if (target != null
        && target.getIndexExpression() == null
        && !words.keywords.contains("COLLATE")) {
      arbiter.addAll(
          table.columns(
              target.getIndexColumnNames().stream()
                  .map(name -> Template.name(name, syntax))
                  .toList()));
    }
    List<UpdateSet> sets = insert.getConflictAction().getUpdateSets();
    return new Upsert(arbiter, sets == null ? Set.of() : assignments(sets, table).keySet(), false);
  }

  Map<Column, Term> assignments(List<UpdateSet> sets, Table table) throws Unanalysable {
    Map<Column, Term> assignments = new HashMap<>();
    for (UpdateSet set : sets) {
      boolean paired = set.getColumns().size() == set.getValues().size();
      for (int i = 0; i < set.getColumns().size(); i++) {
        assignments.put(
            column(set.getColumn(i), table), paired ? Term.of(set.getValue(i)) : Term.UNKNOWN);
      }
    }
    return assignments;
  }

  private Column column(net.sf.jsqlparser.schema.Column written, Table table) throws Unanalysable {
    // What comes before a dot is the table to one database, and a composite column to another.
    String qualifier = written.getTableName();
    if (qualifier != null && table.column(Template.name(qualifier, syntax)) != null) {
      throw new Unanalysable("it assigns to a field of a column");
    }
    String name = Template.name(written.getColumnName(), syntax);
    Column column = table.column(name);
    if (column == null) {
      throw new Unanalysable("the catalog has no column " + name + " in " + table.name, true);
    }
    return column;
  }
}
