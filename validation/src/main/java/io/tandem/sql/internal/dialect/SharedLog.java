package io.tandem.sql.internal.dialect;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/** The locks and the log by which several JVMs meet in one database. */
public interface SharedLog {
  /** A select item for {@link #position} to read. */
  String positionColumn();

  /** How far the log was flushed. */
  long position(ResultSet row) throws SQLException;

  /**
   * A query of one row, with a position. With a message for the log, the row starts with a receipt.
   *
   * @param exclusive the mode of each lock, in the order in which to take them
   * @param idleLimit after how long a silence the database is to end the transaction
   */
  PreparedStatement prepareLocks(
      Connection connection,
      SortedMap<Integer, Boolean> exclusive,
      byte @Nullable [] message,
      Duration idleLimit)
      throws SQLException;

  /** Bounds the rest of a transaction that others are waiting for. */
  void hurry(Connection connection, Duration limit) throws SQLException;
}
