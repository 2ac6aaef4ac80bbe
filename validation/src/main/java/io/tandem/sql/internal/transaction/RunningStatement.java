package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.text.SqlText;
import java.sql.SQLException;
import java.sql.Statement;

/** A statement that is under way, as those who may have to name or end it see it. */
public interface RunningStatement {
  SqlText text();

  /** Extends its timeout and {@link #cancel} to a query that may wait for a lock in its place. */
  default void adopt(Statement probe) throws SQLException {}

  /** Called on another thread. */
  default void cancel() {}
}
