package io.tandem.sql.internal.schema;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.text.Unanalysable;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds the shadows of rows that someone else has changed, for one version of the schema. It has a
 * catalog of its own, since its connection may belong to another role than the pool's.
 */
public final class RowShadows {
  /** Past this many, a commit writes every value of the keys that it goes on to touch. */
  private static final int MAX_SHADOWS = 4096;

  private final CatalogCache catalog;
  private final CatalogSession session;
  private final long version;

  public RowShadows(Dialect dialect, Shadows shadows, Connection connection) {
    catalog = new CatalogCache(dialect, shadows, Map.of());
    session = new CatalogOnly(connection);
    version = shadows.schema.stamp();
  }

  private record CatalogOnly(Connection connection) implements CatalogSession {
    @Override
    public List<String> searchPath() {
      return List.of();
    }
  }

  public boolean isCurrent() {
    return catalog.shadows.schema.isQuietSince(version);
  }

  /**
   * Adds what a row writes by coming or going.
   *
   * @param row values as text; a column that is not there may have had any
   */
  public void add(TableName name, Map<String, @Nullable String> row, Set<Shadow> written) {
    Shadows shadows = catalog.shadows;
    written.add(shadows.anyWrite);
    if (written.contains(shadows.wideWrite)) {
      return;
    }
    try {
      Table table = catalog.table(name, session);
      written.add(table.anyWrite);
      for (Key key : table.keys) {
        if (written.size() >= MAX_SHADOWS || !addValue(key, row, written)) {
          written.add(key.anyValue);
        }
      }
    } catch (SQLException | Unanalysable droppedOrLocked) {
      written.add(shadows.wideWrite);
    }
  }

  private static boolean addValue(Key key, Map<String, @Nullable String> row, Set<Shadow> written) {
    long hash = key.seed;
    for (Column column : key.columns) {
      String text = row.get(column.name());
      if (text == null) {
        // NULL equals nothing, so no lookup by this key finds the row.
        return row.containsKey(column.name());
      }
      Object value = Objects.requireNonNull(column.type()).parse(text);
      if (value == null) {
        return false;
      }
      hash = KeyType.hash(hash, value);
    }
    written.add(key.shadow(hash));
    return true;
  }
}
