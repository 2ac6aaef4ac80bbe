package io.tandem.sql.internal.roundtrip;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.function.Consumer;

/** A result set of the driver's, which Tandem can look into before its user does. */
public final class Cursor {
  private final ResultSet rows;
  private boolean peeked;

  public Cursor(ResultSet rows) {
    this.rows = rows;
  }

  public ResultSet rows() {
    return rows;
  }

  /** Whether Tandem has moved to the first row, and the user has yet to. */
  public boolean isPeeked() {
    return peeked;
  }

  /** Moves on, for the user. */
  public boolean next() throws SQLException {
    boolean wasPeeked = peeked;
    peeked = false;
    return wasPeeked || rows.next();
  }

  /** Moves to the first row without the user noticing. */
  boolean peek() throws SQLException {
    peeked = peeked || rows.next();
    return peeked;
  }

  /** Goes past the last row, and returns how many there were. */
  long useUp(Consumer<ResultSet> viewer) throws SQLException {
    long seen = 0;
    for (; next(); seen++) {
      viewer.accept(rows);
    }
    return seen;
  }

  boolean scrolls() throws SQLException {
    return rows.getType() != ResultSet.TYPE_FORWARD_ONLY;
  }
}
