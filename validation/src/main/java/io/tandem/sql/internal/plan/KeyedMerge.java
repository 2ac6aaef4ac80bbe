package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.plan.Plan.Upsert;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Template;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * {@code MERGE INTO t (a, b) KEY (a) VALUES ...}, which the parser does not know.
 *
 * @param insert the template of what it does when no row has the key
 * @param key identifiers of that template, or none for the primary key
 */
record KeyedMerge(String insert, List<String> key) {
  private static final Pattern SHAPE =
      Pattern.compile(
          "MERGE (?<target>INTO \\S++ (\\. \\S++ ){0,2}(\\([^()]++\\) )?)"
              + "(KEY \\( (?<key>[^()]+) \\) )?(?<rows>(VALUES|SELECT) .*)",
          Pattern.CASE_INSENSITIVE);

  /** Returns null for any other statement. */
  static @Nullable KeyedMerge of(String template) {
    Matcher parts = SHAPE.matcher(template);
    if (!parts.matches()) {
      return null;
    }
    String key = parts.group("key");
    return new KeyedMerge(
        "INSERT " + parts.group("target") + parts.group("rows"),
        key == null ? List.of() : List.of(key.split(" , ")));
  }

  /** What it does when a row has the key. */
  Upsert upsert(Table table, List<Column> listed, Syntax syntax) {
    // The primary key is the first index. Without one, the statement fails.
    List<String> names =
        key.isEmpty()
            ? table.definition.indexes().stream()
                .limit(1)
                .flatMap(index -> index.columns().stream())
                .toList()
            : key.stream().map(name -> Template.name(name, syntax)).toList();
    Set<Column> arbiter = Set.copyOf(table.columns(names));
    Set<Column> changed = new HashSet<>(listed);
    // An equal value of a key's type is the same value.
    changed.removeIf(column -> arbiter.contains(column) && column.type() != null);
    return new Upsert(arbiter, Set.copyOf(changed), true);
  }
}
