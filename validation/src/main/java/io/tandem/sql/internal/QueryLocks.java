package io.tandem.sql.internal;

import io.tandem.sql.internal.footprint.Access;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.stm.internal.Shadow;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The locks that a branch holds without having written, which no write set shows. */
final class QueryLocks {
  /** Whether Tandem has added a lock clause to a query. */
  boolean added;

  /** Whether the user has run a LOCK statement. */
  private boolean onWholeTables;

  /** The tables of the user's own locking queries. */
  private final List<Shadow> tables = new ArrayList<>(0);

  /** Notes the locks that a statement asks for by itself. */
  void note(SqlText text, Access access, Syntax syntax) {
    if (access.locksRows) {
      access.tableShadows().stream().filter(table -> !tables.contains(table)).forEach(tables::add);
    } else if (text.kind() == Kind.INERT) {
      onWholeTables |= Lexer.tokens(text.sql(), syntax).stream().anyMatch(word -> word.is("LOCK"));
    }
  }

  /** Whether another branch's statement might have to wait for them. */
  boolean mayBlock(Access access, boolean locks) {
    return onWholeTables
        || (added && access.locksRows)
        || (locks && !Collections.disjoint(tables, access.tableShadows()));
  }
}
