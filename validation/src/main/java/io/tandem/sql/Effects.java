package io.tandem.sql;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Your word on what a trigger, function or procedure touches, the routines it calls included.
 * Without one, Tandem assumes that it reads and writes the whole database. A declaration that
 * leaves a table out breaks the guarantee for that table. Immutable.
 *
 * <pre>{@code
 * builder.declare("audit_change", Effects.none().reads("users").writes("audit_log"));
 * }</pre>
 *
 * <p>Tables are named as in SQL. A name with no schema stands for that table in every schema.
 */
public final class Effects {
  private static final Effects NONE = new Effects(Set.of(), Set.of(), true);

  private final Set<String> tablesRead;
  private final Set<String> tablesWritten;
  private final boolean cacheable;

  private Effects(Set<String> tablesRead, Set<String> tablesWritten, boolean cacheable) {
    this.tablesRead = tablesRead;
    this.tablesWritten = tablesWritten;
    this.cacheable = cacheable;
  }

  /** Touches no table. A trigger may still change the row that fired it. */
  public static Effects none() {
    return NONE;
  }

  /** Also reads these tables. */
  public Effects reads(String... tables) {
    return new Effects(with(tablesRead, tables), tablesWritten, cacheable);
  }

  /** Also reads and writes these tables. */
  public Effects writes(String... tables) {
    return new Effects(tablesRead, with(tablesWritten, tables), cacheable);
  }

  /** Its result depends on the time, chance or the session, and must not be cached. */
  public Effects uncacheable() {
    return new Effects(tablesRead, tablesWritten, false);
  }

  /** Returns the tables given to {@link #reads}. */
  public Set<String> tablesRead() {
    return tablesRead;
  }

  /** Returns the tables given to {@link #writes}. */
  public Set<String> tablesWritten() {
    return tablesWritten;
  }

  /** Returns false after {@link #uncacheable}. */
  public boolean isCacheable() {
    return cacheable;
  }

  private static Set<String> with(Set<String> tables, String... more) {
    Set<String> all = new LinkedHashSet<>(tables);
    all.addAll(List.of(more));
    return Set.copyOf(all);
  }

  @Override
  public String toString() {
    return "reads " + tablesRead + ", writes " + tablesWritten + (cacheable ? "" : ", uncacheable");
  }
}
