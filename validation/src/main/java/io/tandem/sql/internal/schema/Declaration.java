package io.tandem.sql.internal.schema;

import io.tandem.sql.Effects;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What a user has said that a trigger or routine touches. */
public record Declaration(Set<String> tablesRead, Set<String> tablesWritten, boolean cacheable)
    implements Effects {
  public static final Declaration NONE = new Declaration(Set.of(), Set.of(), true);

  @Override
  public Effects reads(String... tables) {
    return new Declaration(with(tablesRead, tables), tablesWritten, cacheable);
  }

  @Override
  public Effects writes(String... tables) {
    return new Declaration(tablesRead, with(tablesWritten, tables), cacheable);
  }

  @Override
  public Effects uncacheable() {
    return new Declaration(tablesRead, tablesWritten, false);
  }

  private static Set<String> with(Set<String> tables, String... more) {
    Set<String> all = new HashSet<>(tables);
    all.addAll(List.of(more));
    return Set.copyOf(all);
  }

  @Override
  public String toString() {
    return "reads " + tablesRead + ", writes " + tablesWritten + (cacheable ? "" : ", uncacheable");
  }
}
