package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Table;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Asks the database what else the rows with certain key values hold: the other side of a join, or
 * the old values that a write is about to replace. The answer is as good as the statement's own,
 * because the statement reads those key values' shadows from before the probe.
 */
final class Probes {
  private static final int MAX_TEXTS = 256;
  private static final int MAX_KEPT_LENGTH = 1024;

  private final Dialect dialect;
  private final Map<Form, String> texts = new ConcurrentHashMap<>();

  /** All that a probe's SQL depends on. There is a count of values for each column of the key. */
  private record Form(
      Table table, Key key, List<Integer> counts, List<Column> wanted, boolean locks) {}

  Probes(Dialect dialect) {
    this.dialect = dialect;
  }

  /** Narrows more columns of the rows, and returns how many rows there are, up to the bound. */
  int run(BindingSession session, RowSelection rows, Key key, List<Column> wanted, boolean locks)
      throws SQLException {
    List<Integer> counts = new ArrayList<>(key.columns.size());
    List<Object> parameters = new ArrayList<>();
    for (Column column : key.columns) {
      Set<Object> values = Objects.requireNonNull(rows.valuesOf(column));
      counts.add(values.size());
      parameters.addAll(values);
    }
    List<@Nullable Object[]> found =
        counts.contains(0)
            ? List.of()
            : Query.list(
                session.prepareProbe(sql(new Form(rows.table, key, counts, wanted, locks))),
                row -> read(row, wanted),
                parameters.toArray());
    for (int i = 0; i < wanted.size() && found.size() <= Key.MAX_VALUES; i++) {
      List<@Nullable Object> values = new ArrayList<>(found.size());
      for (@Nullable Object[] row : found) {
        values.add(row[i]);
      }
      rows.restrict(wanted.get(i), values);
    }
    return found.size();
  }

  private static @Nullable Object[] read(ResultSet row, List<Column> wanted) throws SQLException {
    @Nullable Object[] values = new @Nullable Object[wanted.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = Objects.requireNonNull(wanted.get(i).type()).read(row, i + 1);
    }
    return values;
  }

  private String sql(Form form) {
    String sql = texts.get(form);
    if (sql != null) {
      return sql;
    }
    StringJoiner select = new StringJoiner(",", "SELECT ", " FROM " + form.table.name.quoted());
    form.wanted.forEach(column -> select.add(TableName.quote(column.name())));
    StringJoiner where =
        new StringJoiner(" AND ", " WHERE ", " FETCH FIRST " + (Key.MAX_VALUES + 1) + " ROWS ONLY");
    for (int i = 0; i < form.counts.size(); i++) {
      String name = TableName.quote(form.key.columns.get(i).name());
      where.add(name + " IN (?" + ",?".repeat(form.counts.get(i) - 1) + ")");
    }
    sql = select.toString() + where + (form.locks ? dialect.lockClause(true) : "");
    if (texts.size() >= MAX_TEXTS) {
      texts.clear();
    }
    if (sql.length() <= MAX_KEPT_LENGTH) {
      texts.put(form, sql);
    }
    return sql;
  }
}
