package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.pool.SessionSettings;
import io.tandem.sql.internal.protocol.StatementGuard;
import io.tandem.sql.internal.roundtrip.DriverStatement;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.Enlistment;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLWarning;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.Executor;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A user's connection. It stands for whichever of the pool's connections its transaction has. */
final class GuardedConnection extends ForwardingConnection {

  private final Database database;
  private final Router router;
  private final List<GuardedStatement> statements = new ArrayList<>(2);
  private @Nullable Lease lastLease;

  /**
   * Enforced here. Drivers mishandle it in an XA branch, and other connections share the branch.
   */
  private boolean readOnly;

  private boolean closed;

  GuardedConnection(Database database, StatementGuard guard) {
    this.database = database;
    router = new Router(database, guard);
  }

  // For its statements and result sets

  Router router() throws SQLException {
    if (closed) {
      throw new SQLNonTransientConnectionException("This connection is closed", "08003");
    }
    return router;
  }

  /** The lease for a call that runs none of the user's SQL. */
  Lease borrow() throws SQLException {
    lastLease = router().lease();
    return lastLease;
  }

  SqlText text(@Nullable String sql, boolean reusable) throws SQLException {
    if (sql == null) {
      throw new SQLException("The SQL is null", "HY009");
    }
    return database.text(sql, reusable);
  }

  boolean isConflict(SQLException error) {
    return database.dialect().isConflict(error);
  }

  void checkWritable() throws SQLException {
    if (readOnly) {
      throw new SQLException("Cannot write on a read-only connection", "25006");
    }
  }

  void forget(GuardedStatement statement) {
    statements.remove(statements.lastIndexOf(statement));
  }

  // Forwarding

  @Override
  GuardedConnection connection() {
    return this;
  }

  @Override
  Lease lease() {
    return Objects.requireNonNull(lastLease);
  }

  @Override
  Connection target() throws SQLException {
    return borrow().connection();
  }

  /**
   * A large object that a connection has just created is in no row yet, and is there to be filled.
   */
  @Override
  @Nullable Object guard(@Nullable Object value) throws SQLException {
    return value instanceof Blob || value instanceof Clob ? value : super.guard(value);
  }

  @Override
  Statement statement(DriverStatement driver, String sql, @Nullable Object keyRequest)
      throws SQLException {
    router();
    GuardedStatement statement =
        switch (driver.form()) {
          case PLAIN -> new GuardedStatement(this, driver);
          case PREPARED -> new GuardedPreparedStatement(this, driver, sql, keyRequest);
          case CALLABLE -> new ForwardingCallableStatement(this, driver, sql, keyRequest);
        };
    statements.add(statement);
    return statement;
  }

  @Override
  public DatabaseMetaData getMetaData() throws SQLException {
    router();
    return new GuardedMetaData(this);
  }

  // Transactions

  @Override
  public boolean getAutoCommit() throws SQLException {
    return router().isAutoCommit();
  }

  @Override
  public void setAutoCommit(boolean on) throws SQLException {
    router().setAutoCommit(on);
  }

  @Override
  public void commit() throws SQLException {
    router().commit();
  }

  @Override
  public void rollback() throws SQLException {
    router().rollback();
  }

  @Override
  public Savepoint setSavepoint() throws SQLException {
    return setSavepoint(null);
  }

  @Override
  public Savepoint setSavepoint(@Nullable String name) throws SQLException {
    Savepoint savepoint = new UserSavepoint(name);
    runSavepointSql("SAVEPOINT ", savepoint);
    return savepoint;
  }

  @Override
  public void rollback(Savepoint savepoint) throws SQLException {
    runSavepointSql("ROLLBACK TO SAVEPOINT ", savepoint);
  }

  @Override
  public void releaseSavepoint(Savepoint savepoint) throws SQLException {
    runSavepointSql("RELEASE SAVEPOINT ", savepoint);
  }

  /** Savepoints are set in SQL, because drivers refuse the JDBC calls inside an XA branch. */
  private void runSavepointSql(String command, @Nullable Savepoint savepoint) throws SQLException {
    router().checkNotAlone("A savepoint");
    if (!(savepoint instanceof UserSavepoint own)) {
      throw new SQLException("This savepoint was not set through Tandem", "3B001");
    }
    // Frameworks unwind through their savepoints, and a failure here would hide the conflict.
    if (command.equals("SAVEPOINT ") || !router.hasConflicted()) {
      try (Statement statement = createStatement()) {
        statement.execute(command + own.identifier());
      }
    }
  }

  // Settings

  @Override
  public boolean isReadOnly() throws SQLException {
    router();
    return readOnly;
  }

  @Override
  public void setReadOnly(boolean only) throws SQLException {
    router();
    readOnly = only;
  }

  @Override
  public int getTransactionIsolation() throws SQLException {
    return router().isolation();
  }

  @Override
  public void setTransactionIsolation(int level) throws SQLException {
    router().setIsolation(level);
  }

  @Override
  public void setSchema(@Nullable String schema) throws SQLException {
    UnaryOperator<SessionSettings> change = settings -> settings.withSchema(schema);
    router().home().checkMayChange(borrow(), change);
    forgetSession();
    super.setSchema(schema);
    router.home().noteChange(lease(), change);
  }

  @Override
  public void setCatalog(String catalog) throws SQLException {
    forgetSession();
    super.setCatalog(catalog);
  }

  private void forgetSession() throws SQLException {
    borrow().occupant().forgetSession();
    database.noteSessionChange();
  }

  @Override
  public void setClientInfo(String name, String value) throws SQLClientInfoException {
    setClientInfo(() -> target().setClientInfo(name, value));
  }

  @Override
  public void setClientInfo(Properties properties) throws SQLClientInfoException {
    setClientInfo(() -> target().setClientInfo(properties));
  }

  private void setClientInfo(Enlistment.Work call) throws SQLClientInfoException {
    try {
      call.run();
    } catch (SQLException e) {
      if (!closed && lastLease != null) {
        lastLease.occupant().failed(e);
      }
      throw e instanceof SQLClientInfoException own
          ? own
          : new SQLClientInfoException(e.getMessage(), e.getSQLState(), Map.of(), e);
    }
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    router();
    return null;
  }

  @Override
  public void clearWarnings() throws SQLException {
    router();
  }

  @Override
  public void beginRequest() {}

  @Override
  public void endRequest() {}

  // Closing

  @Override
  public boolean isValid(int seconds) throws SQLException {
    return !closed && target().isValid(seconds);
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  @Override
  public void abort(Executor executor) throws SQLException {
    close();
  }

  @Override
  public void close() throws SQLException {
    if (closed) {
      return;
    }
    while (!statements.isEmpty()) {
      statements.get(statements.size() - 1).close();
    }
    router.close();
    closed = true;
  }
}
