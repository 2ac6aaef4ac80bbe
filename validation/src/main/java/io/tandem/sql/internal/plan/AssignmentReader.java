package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.parse.Outline;
import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.plan.Plan.Upsert;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Unanalysable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads which columns an INSERT or UPDATE gives which values. */
final class AssignmentReader {
  private final Syntax syntax;
  private final TokenSummary words;

  AssignmentReader(Syntax syntax, TokenSummary words) {
    this.syntax = syntax;
    this.words = words;
  }

  /** Reads what follows the table's name and alias. */
  Plan.Insert insert(TokenSpan rest, Table table, @Nullable KeyedMerge merge) throws Unanalysable {
    boolean listsColumns =
        rest.has(0, "(") && !rest.inside(0).unwrapped().isQuery() && rest.size() > 1;
    int returning = rest.find("RETURNING");
    int conflict = Math.min(returning, rest.find(0, at -> Outline.startsOnConflict(rest, at)));
    TokenSpan source = rest.between(listsColumns ? 1 : 0, conflict);
    if (source.has(0, "SET") || source.contains("ON", "DUPLICATE", "KEY")) {
      throw new Unanalysable("it is an INSERT in another database's style");
    }
    List<Column> columns = new ArrayList<>();
    if (listsColumns) {
      for (TokenSpan written : rest.between(0, 1).fields()) {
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
      for (TokenSpan row : source.from(1).split(",")) {
        rows.add(row(columns, overrides ? List.of() : row.fields()));
      }
    } else {
      rows.add(defaults ? Map.of() : row(columns, List.of()));
    }
    // From PostgreSQL 18, "old.id" has the label of a column and not its new value.
    boolean plain =
        returning == rest.size()
            || (!words.names.contains(syntax.fold("old"))
                && rest.from(returning + 1).split(",").stream()
                    .allMatch(AssignmentReader::isPlain));
    Upsert upsert =
        merge == null
            ? upsert(rest.between(conflict, returning), table)
            : merge.upsert(table, columns, syntax);
    return new Plan.Insert(table, List.copyOf(rows), listsRows || defaults, plain, upsert);
  }

  private static boolean isPlain(TokenSpan item) {
    return item.is("*") || item.is("", ".", "*") || !item.columnPath().isEmpty();
  }

  private static Map<Column, Term> row(List<Column> columns, List<TokenSpan> values) {
    Map<Column, Term> row = new HashMap<>();
    for (int i = 0; i < columns.size(); i++) {
      if (values.size() != columns.size()) {
        row.put(columns.get(i), Term.UNKNOWN);
      } else if (!values.get(i).is("DEFAULT")) {
        row.put(columns.get(i), Term.of(values.get(i)));
      }
    }
    return Map.copyOf(row);
  }

  private @Nullable Upsert upsert(TokenSpan onConflict, Table table) throws Unanalysable {
    if (onConflict.isEmpty()) {
      return null;
    }
    List<List<String>> named =
        onConflict.between(2, 3).fields().stream().map(TokenSpan::path).toList();
    Set<Column> arbiter = new HashSet<>();
    if (named.stream().allMatch(path -> path.size() == 1) && !words.keywords.contains("COLLATE")) {
      named.forEach(path -> arbiter.addAll(table.columns(path)));
    }
    if (onConflict.contains("DO", "NOTHING")) {
      return new Upsert(Set.copyOf(arbiter), Set.of(), false);
    }
    TokenSpan rest = onConflict.from(onConflict.find("DO", "UPDATE", "SET") + 3);
    return new Upsert(Set.copyOf(arbiter), assignments(rest, table).keySet(), false);
  }

  /** Reads what follows SET. */
  Map<Column, Term> assignments(TokenSpan rest, Table table) throws Unanalysable {
    Map<Column, Term> assignments = new HashMap<>();
    for (TokenSpan assignment : Outline.setClause(rest).split(",")) {
      // The lexer makes one symbol of "=~" in "a=~b".
      int equals = assignment.find(0, at -> assignment.token(at).startsWith("="));
      TokenSpan left = assignment.between(0, equals);
      TokenSpan right = assignment.has(equals, "=") ? assignment.from(equals + 1) : TokenSpan.EMPTY;
      List<TokenSpan> columns = left.is("(") ? left.fields() : List.of(left);
      List<TokenSpan> values = left.is("(") ? right.fields() : List.of(right);
      for (int i = 0; i < columns.size(); i++) {
        Term value = columns.size() == values.size() ? Term.of(values.get(i)) : Term.UNKNOWN;
        assignments.put(column(columns.get(i), table), value);
      }
    }
    return Map.copyOf(assignments);
  }

  private static Column column(TokenSpan written, Table table) throws Unanalysable {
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
