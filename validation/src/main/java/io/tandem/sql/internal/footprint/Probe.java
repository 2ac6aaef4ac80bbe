package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.catalog.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Asks the database what else the rows with certain key values hold: the other side of a join, or
 * the old values that a write is about to replace. The answer is as good as the statement's own,
 * because the statement reads those key values' shadows from before the probe.
 */
final class Probe {
  private Probe() {}

  /** Narrows more columns of the rows, and returns how many rows there are, up to the bound. */
  static int run(Session session, Rows rows, Key key, List<Column> wanted, String lockClause)
      throws SQLException {
    StringJoiner where = new StringJoiner(" AND ");
    List<Object> parameters = new ArrayList<>();
    for (Column column : key.columns) {
      Set<Object> values = Objects.requireNonNull(rows.valuesOf(column));
      String marks = String.join(",", Collections.nCopies(values.size(), "?"));
      where.add(TableName.quote(column.name()) + " IN (" + marks + ")");
      parameters.addAll(values);
    }
    String sql =
        "SELECT %s FROM %s WHERE %s FETCH FIRST %d ROWS ONLY%s"
            .formatted(
                wanted.stream()
                    .map(Column::name)
                    .map(TableName::quote)
                    .collect(Collectors.joining(",")),
                rows.table.name.quoted(),
                where,
                Rows.MAX_VALUES + 1,
                lockClause);
    List<List<@Nullable Object>> found =
        rows.count(key) == 0
            ? List.of()
            : Query.list(
                session.prepareProbe(sql),
                row -> {
                  List<@Nullable Object> values = new ArrayList<>();
                  for (Column column : wanted) {
                    values.add(Objects.requireNonNull(column.type()).read(row, values.size() + 1));
                  }
                  return values;
                },
                parameters.toArray());
    for (int i = 0; i < wanted.size() && found.size() <= Rows.MAX_VALUES; i++) {
      int place = i;
      rows.restrict(wanted.get(i), found.stream().map(row -> row.get(place)).toList());
    }
    return found.size();
  }
}
