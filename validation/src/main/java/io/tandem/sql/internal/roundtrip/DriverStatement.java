package io.tandem.sql.internal.roundtrip;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.pool.Lease;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a user has told a statement, and the driver's statement for it. That is made only when it
 * runs: until then, the connection and the exact text are not known.
 */
public final class DriverStatement {
  /** The three kinds of JDBC statement. */
  public enum Form {
    PLAIN,
    PREPARED,
    CALLABLE
  }

  /** Repeats the call by which the user made the statement. A plain one ignores the SQL. */
  @FunctionalInterface
  public interface Opener {
    Statement open(Connection connection, String sql) throws SQLException;
  }

  /** Calls one of the driver's setters. */
  @FunctionalInterface
  public interface Setting {
    void applyTo(Statement statement) throws SQLException;
  }

  private record Opened(Statement statement, Lease lease, String sql, List<String> keys) {}

  final Form form;

  /** Whether it was asked for result sets of some type, which may scroll or be updated. */
  final boolean choosesCursor;

  private final Opener opener;
  private Map<String, Setting> settings = Map.of();
  private final Parameters outputs = new Parameters();
  private volatile @Nullable Opened opened;
  private volatile @Nullable Statement probe;
  private int fetchSize;
  private int queryTimeout;
  private boolean limitsResults;

  public DriverStatement(Form form, boolean choosesCursor, Opener opener) {
    this.form = form;
    this.choosesCursor = choosesCursor;
    this.opener = opener;
  }

  /** Another for the same call, with none of the settings. */
  public DriverStatement twin() {
    return new DriverStatement(form, choosesCursor, opener);
  }

  public void configure(String name, Setting setting) throws SQLException {
    Opened current = usable();
    if (current != null) {
      setting.applyTo(current.statement);
    }
    settings = settings.isEmpty() ? new LinkedHashMap<>() : settings;
    settings.put(name, setting);
  }

  public Form form() {
    return form;
  }

  public Parameters outputs() {
    return outputs;
  }

  public int fetchSize() {
    return fetchSize;
  }

  public void setFetchSize(int rows) {
    fetchSize = rows;
  }

  public void noteQueryTimeout(int seconds) {
    queryTimeout = seconds;
  }

  public void noteLimit(long limit) {
    limitsResults |= limit != 0;
  }

  /** Whether a limit has been set that could cut short what Tandem asks the database to return. */
  boolean limitsResults() {
    return limitsResults;
  }

  /** The lease of the statement that last ran, if it can still be asked. */
  public @Nullable Lease lease() {
    Opened current = usable();
    return current == null ? null : current.lease;
  }

  /** The statement that last ran, given that there is a {@link #lease}. */
  public Statement current() {
    return Objects.requireNonNull(opened).statement;
  }

  private @Nullable Opened usable() {
    Opened current = opened;
    return current != null && current.lease.isUsable() ? current : null;
  }

  /**
   * The driver's statement on a connection, with every setting but the parameters applied.
   *
   * @param keys columns to return as generated keys, in place of what the user asked for
   */
  public Statement on(Lease lease, String sql, List<String> keys) throws SQLException {
    Opened current = usable();
    if (current != null
        && current.lease == lease
        && (form == Form.PLAIN || (current.sql.equals(sql) && current.keys.equals(keys)))) {
      return current.statement;
    }
    close();
    Statement statement =
        keys.isEmpty() || form == Form.PLAIN
            ? opener.open(lease.connection(), sql)
            : lease.connection().prepareStatement(sql, keys.toArray(new String[0]));
    opened = new Opened(statement, lease, sql, keys);
    for (Setting setting : settings.values()) {
      setting.applyTo(statement);
    }
    return statement;
  }

  /** Sets one execution's parameters. Clearing them makes a driver forget the outputs too. */
  void bind(PreparedStatement target, Parameters inputs) throws SQLException {
    target.clearParameters();
    outputs.applyTo(target);
    inputs.applyTo(target);
  }

  void adopt(Statement query) throws SQLException {
    probe = query;
    if (queryTimeout > 0) {
      query.setQueryTimeout(queryTimeout);
    }
  }

  /** May be called on any thread. */
  public void cancel() {
    Opened current = opened;
    cancel(probe);
    cancel(current == null ? null : current.statement);
  }

  private static void cancel(@Nullable Statement statement) {
    try {
      if (statement != null && !statement.isClosed()) {
        statement.cancel();
      }
    } catch (SQLException e) {
      Diagnostics.LOG.log(Level.DEBUG, "A statement could not be cancelled", e);
    }
  }

  /** Closes the driver's statement. The next use makes another. */
  public void close() {
    Opened current = usable();
    opened = null;
    try {
      if (current != null) {
        current.statement.close();
      }
    } catch (SQLException e) {
      current.lease.occupant().failed(e);
    }
  }
}
