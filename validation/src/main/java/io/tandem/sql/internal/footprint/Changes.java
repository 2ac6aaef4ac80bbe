package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.footprint.Plan.Upsert;
import io.tandem.sql.internal.text.Syntax;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

  /** Reads what follows the table's name and alias. */
  Plan.Insert insert(Phrase rest, Table table, @Nullable KeyedMerge merge) throws Unanalysable {
    boolean listsColumns =
        rest.has(0, "(") && !rest.inside(0).unwrapped().isQuery() && rest.size() > 1;
    int returning = rest.find("RETURNING");
    int conflict = Math.min(returning, rest.find(0, at -> Outline.startsOnConflict(rest, at)));
    Phrase source = rest.between(listsColumns ? 1 : 0, conflict);
    if (source.has(0, "SET") || source.contains("ON", "DUPLICATE", "KEY")) {
      throw new Unanalysable("it is an INSERT in another database's style");
    }
    List<Column> columns = new ArrayList<>();
    if (listsColumns) {
      for (Phrase written : rest.between(0, 1).fields()) {
        columns.add(column(written, table));
      }
    } else {
      table.definition.columns().stream().filter(Column::visible).forEach(columns::add);
    }
    boolean overrides = source.has(0, "OVERRIDING");
    source = source.from(overrides ? 3 : 0);
    boolean listsRows =
        (source.has(0, "VALUES") || source.has(0, "VALUE")) && !source.from(1).isQuery();
    boolean defaults = source.is("DEFAULT", "VALUES");
    List<Map<Column, Term>> rows = new ArrayList<>();
    if (listsRows) {
      for (Phrase row : source.from(1).split(",")) {
        rows.add(row(columns, overrides ? List.of() : row.fields()));
      }
    } else {
      rows.add(defaults ? Map.of() : row(columns, List.of()));
    }
    if (returning < rest.size()) {
      // From PostgreSQL 18, "old.id" has the label of a column and not its new value.
      plan.returnsPlainColumns =
          !words.names.contains(syntax.fold("old"))
              && rest.from(returning + 1).split(",").stream().allMatch(Changes::isPlain);
    }
    Upsert upsert =
        merge == null
            ? upsert(rest.between(conflict, returning), table)
            : merge.upsert(table, columns, syntax);
    return new Plan.Insert(table, rows, listsRows || defaults, upsert);
  }

  private static boolean isPlain(Phrase item) {
    return item.is("*") || item.is("", ".", "*") || !item.columnPath().isEmpty();
  }

  private static Map<Column, Term> row(List<Column> columns, List<Phrase> values) {
    Map<Column, Term> row = new HashMap<>();
    for (int i = 0; i < columns.size(); i++) {
      if (values.size() != columns.size()) {
        row.put(columns.get(i), Term.UNKNOWN);
      } else if (!values.get(i).is("DEFAULT")) {
        row.put(columns.get(i), Term.of(values.get(i)));
      }
    }
    return row;
  }

  private @Nullable Upsert upsert(Phrase onConflict, Table table) throws Unanalysable {
    if (onConflict.isEmpty()) {
      return null;
    }
    List<List<String>> named =
        onConflict.between(2, 3).fields().stream().map(Phrase::path).toList();
    Set<Column> arbiter = new HashSet<>();
    if (named.stream().allMatch(path -> path.size() == 1) && !words.keywords.contains("COLLATE")) {
      named.forEach(path -> arbiter.addAll(table.columns(path)));
    }
    if (onConflict.contains("DO", "NOTHING")) {
      return new Upsert(arbiter, Set.of(), false);
    }
    Phrase rest = onConflict.from(onConflict.find("DO", "UPDATE", "SET") + 3);
    return new Upsert(arbiter, assignments(rest, table).keySet(), false);
  }

  /** Reads what follows SET. */
  Map<Column, Term> assignments(Phrase rest, Table table) throws Unanalysable {
    Map<Column, Term> assignments = new HashMap<>();
    for (Phrase assignment : Outline.setClause(rest).split(",")) {
      // The lexer makes one symbol of "=~" in "a=~b".
      int equals = assignment.find(0, at -> assignment.token(at).startsWith("="));
      Phrase left = assignment.between(0, equals);
      Phrase right = assignment.has(equals, "=") ? assignment.from(equals + 1) : Phrase.EMPTY;
      List<Phrase> columns = left.is("(") ? left.fields() : List.of(left);
      List<Phrase> values = left.is("(") ? right.fields() : List.of(right);
      for (int i = 0; i < columns.size(); i++) {
        Term value = columns.size() == values.size() ? Term.of(values.get(i)) : Term.UNKNOWN;
        assignments.put(column(columns.get(i), table), value);
      }
    }
    return assignments;
  }

  private static Column column(Phrase written, Table table) throws Unanalysable {
    // No key's type has subscripts, so the value that goes with one is never looked at.
    List<String> path = written.between(0, written.find("[")).path();
    if (path.isEmpty()) {
      throw new Unanalysable("it is not clear which columns it assigns to");
    }
    // What comes before a dot is the table to one database, and a composite column to another.
    if (path.size() > 1 && table.column(path.get(0)) != null) {
      throw new Unanalysable("it assigns to a field of a column");
    }
    String name = path.get(path.size() - 1);
    Column column = table.column(name);
    if (column == null) {
      throw new Unanalysable("the catalog has no column " + name + " in " + table.name, true);
    }
    return column;
  }
}
