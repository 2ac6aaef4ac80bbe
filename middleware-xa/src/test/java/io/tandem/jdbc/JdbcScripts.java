package io.tandem.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.sql.ResultSet.CONCUR_READ_ONLY;
import static java.sql.ResultSet.CONCUR_UPDATABLE;
import static java.sql.ResultSet.TYPE_FORWARD_ONLY;
import static java.sql.ResultSet.TYPE_SCROLL_INSENSITIVE;
import static java.sql.Statement.RETURN_GENERATED_KEYS;

import java.io.ByteArrayInputStream;
import java.io.StringReader;
import java.sql.Array;
import java.sql.BatchUpdateException;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;

/** Uses of JDBC, each of which notes all that it sees. Every method named "use..." is one. */
final class JdbcScripts {
  private static final String INSERT = "INSERT INTO items (tag, name) VALUES (?, ?)";
  private static final String ALL = "SELECT id, tag, name FROM items ORDER BY id";

  final List<Object> trace = new ArrayList<>();

  private final Connection connection;
  private final boolean postgres;
  private final boolean inTransaction;

  JdbcScripts(Connection connection, boolean postgres, boolean inTransaction) {
    this.connection = connection;
    this.postgres = postgres;
    this.inTransaction = inTransaction;
  }

  void usePlainStatement() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      note(statement.getResultSet(), statement.getWarnings());
      note(statement.executeUpdate("UPDATE items SET name = 'x' WHERE id = 1"));
      note(statement.getUpdateCount(), statement.getResultSet());
      note(statement.executeLargeUpdate("DELETE FROM items WHERE id = 99"));
      results(statement, statement.execute("DELETE FROM items WHERE id = 2 -- why"));
      results(statement, statement.execute("INSERT INTO items (tag) VALUES (7), (8);"));
      results(statement, statement.execute("SELECT {fn ucase(name)} FROM items WHERE id = 1"));
      note(statement.executeQuery(ALL));
    }
  }

  void usePreparedStatementAgain() throws SQLException {
    try (PreparedStatement update = prepare("UPDATE items SET tag = ? WHERE id = ?")) {
      update.setInt(1, 9);
      for (int id = 0; id < 8; id++) {
        update.setLong(2, id);
        note(update.executeUpdate());
      }
      update.setNull(1, Types.INTEGER);
      update.setObject(2, "1", Types.INTEGER);
      results(update, update.execute());
      update.clearParameters();
      noteFailure(update::executeUpdate);
      noteFailure(() -> update.executeUpdate("DELETE FROM items"));
    }
  }

  void useWrongExecuteMethod() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      noteFailure(() -> statement.executeUpdate(ALL));
      noteFailure(() -> statement.executeQuery("DELETE FROM items WHERE id = 99"));
    }
  }

  void useBatches() throws SQLException {
    try (PreparedStatement insert = prepare(INSERT);
        PreparedStatement update = prepare("UPDATE items SET name = 'b' WHERE id = ?");
        Statement plain = connection.createStatement()) {
      note(insert.executeBatch());
      insert.setString(2, "batch");
      for (int i = 1; i < 5; i++) {
        insert.setInt(1, i + 5);
        insert.addBatch();
        update.setInt(1, i);
        update.addBatch();
      }
      note(insert.executeBatch(), update.executeLargeBatch(), update.executeBatch());
      insert.addBatch();
      insert.clearBatch();
      note(insert.executeBatch());
      plain.addBatch("DELETE FROM items WHERE id = 1");
      plain.addBatch("UPDATE items SET tag = 9 WHERE tag = 7");
      note(plain.executeBatch());
    }
  }

  /** The first write of a transaction goes another way if it is a batch of one. */
  void useBatchOfOne() throws SQLException {
    try (PreparedStatement update = prepare("UPDATE items SET name = 'b' WHERE id = ?");
        PreparedStatement insert = connection.prepareStatement(INSERT, new String[] {"id"})) {
      update.setInt(1, 99);
      update.addBatch();
      note(update.executeBatch());
      insert.setInt(1, 7);
      insert.setString(2, "alone");
      insert.addBatch();
      note(insert.executeLargeBatch(), insert.getGeneratedKeys());
    }
  }

  void useBatchOfOneThatFails() throws SQLException {
    try (PreparedStatement insert = prepare("INSERT INTO items (id) VALUES (1)")) {
      insert.addBatch();
      BatchUpdateException failure = (BatchUpdateException) failureOf(insert::executeBatch);
      note(failure.getSQLState(), failure.getUpdateCounts(), failure.getNextException() != null);
      noteState(() -> connection.createStatement().execute(ALL));
    }
  }

  void useGeneratedKeys() throws SQLException {
    for (PreparedStatement insert :
        List.of(
            connection.prepareStatement(INSERT, RETURN_GENERATED_KEYS),
            connection.prepareStatement(INSERT, new String[] {"id"}),
            connection.prepareStatement(INSERT, new String[] {"name"}),
            connection.prepareStatement(INSERT, Statement.NO_GENERATED_KEYS))) {
      try (insert) {
        insert.setInt(1, 7);
        insert.setString(2, "keyed");
        results(insert, insert.execute());
        note(insert.executeUpdate(), insert.getGeneratedKeys());
        insert.addBatch();
        insert.addBatch();
        note(insert.executeBatch(), insert.getGeneratedKeys());
      }
    }
  }

  void useGeneratedKeysOfPlainStatements() throws SQLException {
    try (Statement statement =
        connection.createStatement(TYPE_SCROLL_INSENSITIVE, CONCUR_READ_ONLY)) {
      note(statement.executeUpdate("INSERT INTO items (tag) VALUES (7)", new String[] {"id"}));
      ResultSet keys = statement.getGeneratedKeys();
      note(keys.isBeforeFirst(), keys.first(), keys.getInt(1), keys.next());
      for (String sql :
          List.of(
              "INSERT INTO items (tag) VALUES (7), (8)",
              "UPDATE items SET tag = 9 WHERE id = 1",
              "DELETE FROM items WHERE id = 2")) {
        note(statement.executeUpdate(sql, RETURN_GENERATED_KEYS), statement.getGeneratedKeys());
      }
    }
  }

  void useBatchOfPlainStatementsThenKeys() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.addBatch("INSERT INTO items (tag) VALUES (7)");
      note(statement.executeBatch(), statement.getGeneratedKeys());
    }
  }

  void useWritesThatReturnRows() throws SQLException {
    List<String> writes =
        postgres
            ? List.of(
                "INSERT INTO items (tag) VALUES (7) RETURNING id",
                "INSERT INTO items (tag) VALUES (7), (8) RETURNING *",
                "INSERT INTO items (tag) VALUES (7) RETURNING id + 1 AS id",
                "UPDATE items SET tag = tag + 1 WHERE id = 1 RETURNING tag",
                "DELETE FROM items WHERE id IN (2, 99) RETURNING name",
                "WITH gone AS (DELETE FROM items WHERE id = 3 RETURNING id) SELECT * FROM gone")
            : List.of(
                "SELECT id FROM FINAL TABLE (INSERT INTO items (tag) VALUES (7))",
                "SELECT name FROM OLD TABLE (DELETE FROM items WHERE id = 2)");
    for (String sql : writes) {
      try (PreparedStatement prepared = prepare(sql);
          CallableStatement callable = connection.prepareCall(sql);
          Statement plain = connection.createStatement()) {
        results(prepared, prepared.execute());
        note(prepared.executeQuery());
        results(callable, callable.execute());
        results(plain, plain.execute(sql));
      }
    }
  }

  void useSeveralResults() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      results(
          statement, statement.execute("SELECT 1; UPDATE items SET tag = 9 WHERE id = 1; " + ALL));
    }
  }

  void useCallableStatement() throws SQLException {
    try (CallableStatement call = connection.prepareCall("{? = call retag(?)}")) {
      call.registerOutParameter(1, Types.INTEGER);
      for (int id = 1; id <= 2; id++) {
        call.setInt(2, id);
        call.execute();
        note(call.getInt(1), call.wasNull());
      }
    }
    if (postgres) {
      try (CallableStatement call = connection.prepareCall("CALL twice(?)")) {
        call.setInt(1, 21);
        call.registerOutParameter(1, Types.INTEGER);
        call.execute();
        note(call.getObject(1));
      }
    }
  }

  void useRefCursor() throws SQLException {
    if (postgres && inTransaction) {
      try (CallableStatement call = connection.prepareCall("{? = call all_items()}")) {
        call.registerOutParameter(1, Types.REF_CURSOR);
        call.execute();
        note(call.getObject(1));
      }
    }
  }

  void useStreamedResult() throws SQLException {
    try (PreparedStatement query = prepare(ALL);
        PreparedStatement update = prepare("UPDATE items SET tag = 9 WHERE id = ?")) {
      query.setFetchSize(1);
      note(query.getFetchSize());
      try (ResultSet rows = query.executeQuery()) {
        while (rows.next()) {
          update.setInt(1, 4 - rows.getInt(1));
          note(rows.getInt(2), update.executeUpdate());
        }
      }
    }
  }

  void useScrollableResult() throws SQLException {
    try (PreparedStatement query =
            connection.prepareStatement(ALL, TYPE_SCROLL_INSENSITIVE, CONCUR_READ_ONLY);
        ResultSet rows = query.executeQuery()) {
      note(rows.last(), rows.getRow(), rows.absolute(2), rows.getString("name"), rows.previous());
      note(query.getResultSetType(), query.getResultSetConcurrency());
    }
  }

  void useUpdatableResult() throws SQLException {
    try (Statement statement = connection.createStatement(TYPE_FORWARD_ONLY, CONCUR_UPDATABLE);
        ResultSet rows = statement.executeQuery("SELECT id, tag FROM items WHERE id < 3")) {
      note(rows.next());
      rows.updateInt("tag", 9);
      rows.updateRow();
      rows.refreshRow();
      note(rows.getInt("tag"), rows.next());
      rows.deleteRow();
      rows.moveToInsertRow();
      rows.updateInt("id", 4);
      rows.updateInt("tag", 8);
      rows.insertRow();
    }
  }

  void useSavepoints() throws SQLException {
    if (!inTransaction) {
      return;
    }
    try (Statement statement = connection.createStatement()) {
      statement.execute("DELETE FROM items WHERE id = 1");
      Savepoint named = connection.setSavepoint("Before two");
      statement.execute("DELETE FROM items WHERE id = 2");
      Savepoint unnamed = connection.setSavepoint();
      noteState(() -> statement.execute("INSERT INTO items (id) VALUES (3)"));
      connection.rollback(unnamed);
      connection.releaseSavepoint(unnamed);
      note(named.getSavepointName(), statement.executeQuery(ALL));
      connection.rollback(named);
    }
  }

  void useLimits() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setMaxRows(1);
      note(statement.getMaxRows(), statement.executeQuery(ALL));
      note(statement.executeUpdate("UPDATE items SET name = 'm' WHERE id IN (1, 2, 3)"));
      note(statement.executeUpdate("INSERT INTO items (tag) VALUES (7), (8)"));
      statement.setMaxRows(0);
      statement.setMaxFieldSize(1);
      note(statement.executeUpdate("UPDATE items SET tag = 9 WHERE id = 1"));
      noteFailure(
          () -> {
            statement.setMaxRows(-1);
            return true;
          });
    }
  }

  void useNarrowFields() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setMaxFieldSize(1);
      note(statement.executeUpdate("DELETE FROM items WHERE id = 1"));
    }
  }

  void useStreamParameters() throws SQLException {
    try (PreparedStatement update = prepare("UPDATE items SET name = ?, data = ? WHERE id = ?")) {
      update.setCharacterStream(1, new StringReader("streamed"), 6);
      update.setBinaryStream(2, new ByteArrayInputStream("bytes".getBytes(UTF_8)));
      update.setInt(3, 1);
      note(update.executeUpdate());
      update.setBinaryStream(2, new ByteArrayInputStream("longer".getBytes(UTF_8)), 4L);
      update.setInt(3, 2);
      note(update.executeUpdate());
    }
    try (PreparedStatement query =
            prepare("SELECT name, data FROM items WHERE id < 3 ORDER BY id");
        ResultSet rows = query.executeQuery()) {
      while (rows.next()) {
        note(rows.getString(1), new String(rows.getBytes(2), UTF_8));
      }
    }
  }

  void useStreamParameterTwice() throws SQLException {
    try (PreparedStatement update = prepare("UPDATE items SET name = ? WHERE id = ?")) {
      update.setCharacterStream(1, new StringReader("streamed"));
      for (int id = 1; id <= 2; id++) {
        update.setInt(2, id);
        note(update.executeUpdate());
      }
    }
  }

  void useArrays() throws SQLException {
    try (PreparedStatement query =
        prepare("SELECT ARRAY[id, tag] FROM items WHERE id = ANY(?) ORDER BY id")) {
      query.setArray(1, connection.createArrayOf("integer", new Integer[] {1, 3}));
      try (ResultSet rows = query.executeQuery()) {
        while (rows.next()) {
          Array array = rows.getArray(1);
          note(Arrays.asList((Object[]) array.getArray()), array.getResultSet());
        }
      }
    }
  }

  void useLargeObjects() throws SQLException {
    if (postgres && !inTransaction) {
      return;
    }
    try (PreparedStatement query = prepare("SELECT body FROM documents WHERE id = 1");
        PreparedStatement update = prepare("UPDATE documents SET body = ? WHERE id = 2");
        ResultSet rows = query.executeQuery()) {
      note(rows.next(), new String(rows.getBlob(1).getBytes(1, 4), UTF_8));
      update.setBlob(1, rows.getBlob(1));
      note(update.executeUpdate());
      update.setBlob(1, new ByteArrayInputStream(new byte[3]));
      note(update.executeUpdate());
    }
  }

  void useMetaData() throws SQLException {
    note(connection.getMetaData().getDatabaseProductName(), connection.getSchema());
    note(connection.getMetaData().getPrimaryKeys(null, null, postgres ? "items" : "ITEMS").next());
    note(connection.getTransactionIsolation(), connection.isValid(5), connection.nativeSQL(ALL));
    try (PreparedStatement query = prepare("SELECT name FROM items WHERE id = ?");
        PreparedStatement update = prepare("UPDATE items SET name = 'd' WHERE id = ?")) {
      for (int round = 0; round < 2; round++) {
        for (PreparedStatement statement : List.of(query, update)) {
          ResultSetMetaData columns = statement.getMetaData();
          ParameterMetaData parameters = statement.getParameterMetaData();
          note(columns == null ? null : columns.getColumnLabel(1), parameters.getParameterCount());
          statement.setInt(1, 1);
          results(statement, statement.execute());
        }
      }
    }
  }

  void useCloseInAnyOrder() throws SQLException {
    Statement statement = connection.createStatement();
    ResultSet first = statement.executeQuery(ALL);
    ResultSet second = statement.executeQuery(ALL);
    note(first.isClosed(), second.isClosed());
    statement.close();
    statement.close();
    note(second.isClosed(), statement.isClosed());
    second.close();
    noteFailure(() -> statement.executeQuery(ALL));

    Statement brief = connection.createStatement();
    brief.closeOnCompletion();
    brief.executeQuery(ALL).close();
    note(brief.isClosed());
  }

  void useBrokenSql() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      noteState(() -> statement.execute("SELECT * FROM nowhere"));
    }
  }

  void useDuplicateKey() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      note(statement.executeUpdate("DELETE FROM items WHERE id = 2"));
      noteState(() -> statement.execute("INSERT INTO items (id) VALUES (1)"));
      noteState(() -> statement.executeUpdate("DELETE FROM items WHERE id = 3"));
    }
  }

  private PreparedStatement prepare(String sql) throws SQLException {
    return connection.prepareStatement(sql);
  }

  /** Notes every result of an execution, and the end of them. */
  private void results(Statement statement, boolean first) throws SQLException {
    for (boolean rows = first; ; rows = statement.getMoreResults()) {
      int count = statement.getUpdateCount();
      note(rows, count, statement.getResultSet());
      if (!rows && count == -1) {
        return;
      }
    }
  }

  private void note(Object... seen) throws SQLException {
    for (Object each : seen) {
      if (each instanceof ResultSet rows) {
        trace.add(rowsOf(rows));
      } else if (each instanceof int[] counts) {
        trace.add(Arrays.toString(counts));
      } else {
        trace.add(each instanceof long[] counts ? Arrays.toString(counts) : each);
      }
    }
  }

  private void noteFailure(Callable<?> call) {
    trace.add(failureOf(call) != null);
  }

  private void noteState(Callable<?> call) {
    SQLException failure = failureOf(call);
    trace.add(failure == null ? "no error" : failure.getSQLState());
  }

  private static SQLException failureOf(Callable<?> call) {
    try {
      call.call();
      return null;
    } catch (SQLException e) {
      return e;
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }

  static List<String> rowsOf(ResultSet rows) throws SQLException {
    List<String> all = new ArrayList<>();
    while (rows.next()) {
      StringBuilder row = new StringBuilder();
      for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
        row.append(rows.getString(column)).append('|');
      }
      all.add(row.toString());
    }
    return all;
  }
}
