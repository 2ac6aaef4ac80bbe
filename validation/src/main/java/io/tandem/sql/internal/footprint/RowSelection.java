package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.plan.Term.OneOf;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Table;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Some rows of a table, described by the values that each column can have in them. A column that is
 * not listed can have any. NULL is never listed, since it equals nothing and so is no key's value.
 */
final class RowSelection {
  final Table table;
  private final Map<Column, Set<Object>> values = new HashMap<>();

  /** Whether a probe has found too many of them to list. */
  boolean tooMany;

  /** The key that a probe used. No other finds them all: a probed column may hold NULL in some. */
  @Nullable Key probedBy;

  /** Starts as all of them. */
  RowSelection(Table table) {
    this.table = table;
  }

  /** Narrows a column that is still open, if every value has a canonical form. */
  void restrict(Column column, @Nullable Collection<?> candidates) {
    KeyType type = column.type();
    if (type == null || candidates == null || values.containsKey(column)) {
      return;
    }
    Set<Object> canonical = new SmallSet<>();
    if (addCanonical(canonical, type, candidates)) {
      values.put(column, canonical);
    }
  }

  private static boolean addCanonical(Set<Object> to, KeyType type, Collection<?> candidates) {
    for (Object candidate : candidates) {
      if (candidate instanceof OneOf array) {
        if (!addCanonical(to, type, array.values())) {
          return false;
        }
      } else if (candidate instanceof StencilTracer.Symbol symbol) {
        to.add(symbol.as(type));
      } else if (candidate != null) {
        Object value = candidate == Arguments.EXAMPLE ? type.example() : type.canonical(candidate);
        if (value == null) {
          return false;
        }
        to.add(value);
      }
    }
    return true;
  }

  @Nullable Set<Object> valuesOf(Column column) {
    return values.get(column);
  }

  boolean knows(Collection<Column> columns) {
    return values.keySet().containsAll(columns);
  }

  /** Whether no row can be found by these values. */
  boolean matchNothing() {
    return values.containsValue(Set.of());
  }

  /** The rows of a table that agree with these, column for column. */
  RowSelection matching(List<Column> own, Table other, List<Column> theirs) {
    RowSelection rows = new RowSelection(other);
    for (int i = 0; i < own.size(); i++) {
      rows.restrict(theirs.get(i), values.get(own.get(i)));
    }
    return rows;
  }

  /** The same rows after some columns have been given new values, of which some are known. */
  RowSelection changing(Set<Column> changed, RowSelection assigned) {
    RowSelection rows = new RowSelection(table);
    rows.values.putAll(values);
    rows.values.keySet().removeAll(changed);
    rows.values.putAll(assigned.values);
    return rows;
  }

  /** The best key by which the rows can be found, if there is one. */
  @Nullable Key key() {
    if (probedBy != null) {
      return probedBy;
    }
    for (Key key : table.keys) {
      if (count(key) <= Key.MAX_VALUES) {
        return key;
      }
    }
    return null;
  }

  /** How many values a key can have in the rows. Past the bound, the number is not exact. */
  int count(Key key) {
    int count = 1;
    for (Column column : key.columns) {
      Set<Object> known = values.get(column);
      if (known == null) {
        return Integer.MAX_VALUE;
      }
      count = (int) Math.min(Key.MAX_VALUES + 1L, (long) count * known.size());
    }
    return count;
  }

  /** Adds the shadows of those values. Only for a key whose count is within the bound. */
  void addShadows(Key key, Set<Shadow> to) {
    if (count(key) > 0) {
      addShadows(key, new Object[key.columns.size()], 0, to);
    }
  }

  private void addShadows(Key key, Object[] tuple, int filled, Set<Shadow> to) {
    if (filled < tuple.length) {
      for (Object value : values.getOrDefault(key.columns.get(filled), Set.of())) {
        tuple[filled] = value;
        addShadows(key, tuple, filled + 1, to);
      }
    } else if (tuple[0] instanceof StencilTracer.Symbol symbol) {
      to.add(symbol.tracer().mark(key, tuple));
    } else {
      long hash = key.seed;
      for (Object value : tuple) {
        hash = KeyType.hash(hash, value);
      }
      to.add(key.shadow(hash));
    }
  }
}
