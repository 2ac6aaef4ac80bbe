package io.tandem.sql.internal.schema;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Definition;
import io.tandem.sql.internal.catalog.Definition.ForeignKey;
import io.tandem.sql.internal.catalog.Definition.Index;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.stm.internal.bridge.Labels;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table or view, with its keys and shadows. A partition has those of its root, so that a row is
 * tracked alike under either name.
 */
public final class Table {
  private static final int MAX_KEYS = 16;

  public final Definition definition;
  public final TableName name;

  /** Every writer of the table writes it, and scans read it. */
  public final Shadow anyWrite;

  /** Best first: unique ones, then those with more columns. */
  public final List<Key> keys;

  public final List<Column> keyColumns;
  public final List<String> keyColumnNames;

  /**
   * For the columns that a foreign key refers to, shadows that are written only when a value of
   * them goes away. A row that refers to a value depends on nothing else in that value's row.
   */
  private final Map<List<String>, Key> removals = new HashMap<>();

  private final Map<String, Column> columns;

  Table(Definition definition, Definition root, Shadows shadows, boolean ignoresCase) {
    this.definition = definition;
    name = definition.name();
    columns = ignoresCase ? new TreeMap<>(String.CASE_INSENSITIVE_ORDER) : new HashMap<>();
    definition.columns().forEach(column -> columns.put(column.name(), column));
    long seed = KeyType.hash(0, root.name().quoted());
    anyWrite = shadows.table(seed);
    keys =
        keyCandidates(root).entrySet().stream()
            .limit(MAX_KEYS)
            .map(key -> new Key(key.getKey(), key.getValue(), seed, shadows))
            .sorted(
                Comparator.<Key, Boolean>comparing(key -> !key.unique)
                    .thenComparing(key -> key.unique ? 0 : -key.columns.size()))
            .toList();
    keyColumns = keys.stream().flatMap(key -> key.columns.stream()).distinct().toList();
    keyColumnNames = keyColumns.stream().map(Column::name).toList();
    for (ForeignKey foreignKey : definition.foreignKeys()) {
      if (foreignKey.parent().equals(name)) {
        List<String> referenced = foreignKey.parentColumns();
        removals.put(referenced, new Key(columns(referenced), true, ~seed, shadows));
      }
    }
    Labels.giveTable(
        root.name().toString(),
        anyWrite,
        Stream.concat(keys.stream(), removals.values().stream()).map(key -> key.anyValue).toList());
  }

  /** Sets of columns, in order of name, and whether each is unique. */
  private Map<List<Column>, Boolean> keyCandidates(Definition root) {
    Map<List<Column>, Boolean> candidates = new LinkedHashMap<>();
    for (Index index : root.indexes()) {
      for (int length = index.columns().size(); length > 0; length--) {
        boolean unique = index.unique() && length == index.columns().size();
        addCandidate(candidates, index.columns().subList(0, length), unique);
      }
    }
    for (ForeignKey foreignKey : root.foreignKeys()) {
      if (foreignKey.child().equals(root.name())) {
        addCandidate(candidates, foreignKey.childColumns(), false);
      }
    }
    return candidates;
  }

  private void addCandidate(
      Map<List<Column>, Boolean> candidates, List<String> names, boolean unique) {
    List<Column> key = columns(names.stream().sorted().distinct().toList());
    if (key.stream().allMatch(column -> column.type() != null)) {
      candidates.merge(key, unique, Boolean::logicalOr);
    }
  }

  public boolean has(Trait trait) {
    return definition.traits().contains(trait);
  }

  public @Nullable Key removalOf(ForeignKey foreignKey) {
    return removals.get(foreignKey.parentColumns());
  }

  public @Nullable Column column(String name) {
    return columns.get(name);
  }

  /** Columns that the catalog itself has named. One that it does not list cannot be a key. */
  public List<Column> columns(List<String> names) {
    List<Column> named = new ArrayList<>(names.size());
    for (String each : names) {
      named.add(
          Objects.requireNonNullElseGet(
              columns.get(each),
              () -> new Column(each, null, Column.Filling.COMPUTED, false, false)));
    }
    return named;
  }
}
