package io.tandem.sql;

import io.tandem.sql.internal.schema.Declaration;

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
public sealed interface Effects permits Declaration {
  /** Touches no table. A trigger may still change the row that fired it. */
  static Effects none() {
    return Declaration.NONE;
  }

  /** Also reads these tables. */
  Effects reads(String... tables);

  /** Also reads and writes these tables. */
  Effects writes(String... tables);

  /** Its result depends on the time, chance or the session, and must not be cached. */
  Effects uncacheable();
}
