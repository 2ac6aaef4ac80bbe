package io.tandem.sql.internal.dialect.h2;

import io.tandem.sql.internal.catalog.Definition;
import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.catalog.Routine;
import io.tandem.sql.internal.catalog.Routine.Purity;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.DriverTraits;
import io.tandem.sql.internal.dialect.Receipt;
import io.tandem.sql.internal.dialect.SharedLog;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.Token;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** H2 2.x. */
public final class H2Dialect implements Dialect {
  private static final Set<String> TRANSACTIONAL =
      Set.of(
          "SELECT",
          "VALUES",
          "TABLE",
          "WITH",
          "(",
          "INSERT",
          "UPDATE",
          "DELETE",
          "MERGE",
          "CALL",
          "{",
          "EXPLAIN",
          "SHOW",
          "SAVEPOINT",
          "RELEASE",
          "ROLLBACK");

  /** The settings that H2 changes without committing. */
  private static final Set<String> TRANSACTIONAL_SETTINGS =
      Set.of("LOCK_TIMEOUT", "QUERY_TIMEOUT", "SCHEMA", "SCHEMA_SEARCH_PATH", "TIME");

  private static final Set<String> NOT_RESERVED =
      Set.of("LATERAL", "ONLY", "RETURNING", "TABLESAMPLE");

  private static final Pattern RUNS_SQL = Pattern.compile("CSVWRITE|LINK_SCHEMA|DB_OBJECT_.*");
  private static final Pattern VARYING =
      Pattern.compile(
          "RAND.*|SECURE_RAND|.*UUID.*|NEWID|NEWSEQUENTIALID|SYS_GUID|NOW|GETDATE|CUR(DATE|TIME)"
              + "|UNIX_TIMESTAMP|NEXTVAL|CURRVAL|LASTVAL|LAST_INSERT_ID|(SCOPE_)?IDENTITY|SET"
              + "|.*_SESSION|SESSION_ID|TRANSACTION_ID|CSVREAD|FILE_(READ|WRITE)|MEMORY_.*|LOCK_.*"
              + "|DISK_SPACE_USED|ESTIMATED_ENVELOPE|AUTOCOMMIT|READONLY|SCHEMA|.*DATABASE.*"
              + "|PG_.*|HAS_.*");
  private static final Pattern CONFIGURED =
      Pattern.compile(".*(DATE|TIME|YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|TRUNC).*");
  private static final Pattern AGGREGATE =
      Pattern.compile(
          "COUNT|SUM|AVG|MIN|MAX|ANY(_VALUE)?|SOME|EVERY|BOOL_.*|.*AGG|GROUP_CONCAT|STD.*|VAR.*"
              + "|COVAR_.*|CORR|REGR_.*|MEDIAN|MODE|STATS_MODE|PERCENTILE_.*|BIT_.*|ENVELOPE"
              + "|HISTOGRAM|UNNEST|SYSTEM_RANGE|GENERATE_SERIES");

  private final boolean foldsToUpper;
  private final boolean foldsToLower;
  private final boolean ignoresCase;

  public H2Dialect(DatabaseMetaData metaData) throws SQLException {
    foldsToUpper = metaData.storesUpperCaseIdentifiers();
    foldsToLower = metaData.storesLowerCaseIdentifiers();
    ignoresCase = !metaData.supportsMixedCaseQuotedIdentifiers();
  }

  @Override
  public boolean hasSlashComments() {
    return true;
  }

  @Override
  public boolean hasEscapeStrings() {
    return false;
  }

  @Override
  public boolean hasVariables() {
    return true;
  }

  @Override
  public boolean isBlank(char c) {
    return c <= ' ' || Character.isSpaceChar(c);
  }

  @Override
  public boolean ignoresCase() {
    return ignoresCase;
  }

  @Override
  public boolean takesForName(String word) {
    return NOT_RESERVED.contains(word);
  }

  @Override
  public String fold(String identifier) {
    return foldsToLower
        ? identifier.toLowerCase(Locale.ROOT)
        : foldsToUpper || ignoresCase ? identifier.toUpperCase(Locale.ROOT) : identifier;
  }

  @Override
  public @Nullable Kind kindOf(List<String> opening) {
    if (opening.get(0).equals("SET") && opening.size() > 1) {
      if (opening.get(1).equals("@")) {
        // A variable's value may be any expression, subqueries included.
        return Kind.CALL;
      }
      return TRANSACTIONAL_SETTINGS.contains(opening.get(1)) ? null : Kind.SELF_COMMITTING;
    }
    return TRANSACTIONAL.contains(opening.get(0)) ? null : Kind.SELF_COMMITTING;
  }

  @Override
  public List<TableName> find(Connection connection, String name) throws SQLException {
    List<TableName> found =
        Query.list(
            connection,
            """
            SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE UPPER(TABLE_NAME) = UPPER(?1)
            UNION SELECT SYNONYM_SCHEMA, SYNONYM_NAME FROM INFORMATION_SCHEMA.SYNONYMS
            WHERE UPPER(SYNONYM_NAME) = UPPER(?1)
            """,
            Query::tableName,
            name);
    if (found.isEmpty() && name.equalsIgnoreCase(H2Tables.DUAL.name())) {
      return List.of(H2Tables.DUAL);
    }
    return found.stream().filter(table -> ignoresCase || table.name().equals(name)).toList();
  }

  @Override
  public Definition define(Connection connection, TableName name) throws SQLException {
    return H2Tables.define(connection, name);
  }

  @Override
  public void runQueriesAtOnce(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET LAZY_QUERY_EXECUTION FALSE");
    }
  }

  @Override
  public List<String> searchPath(Connection connection) throws SQLException {
    List<String> path = new ArrayList<>(Query.strings(connection, "SELECT CURRENT_SCHEMA"));
    // In Oracle mode an empty path is NULL.
    String further =
        Objects.requireNonNullElse(Query.strings(connection, "SELECT CURRENT_PATH").get(0), "");
    for (Token token : Lexer.tokens(further, this)) {
      if (token.isName()) {
        path.add(name(token));
      }
    }
    return path;
  }

  @Override
  public Routine routine(Connection connection, String name) throws SQLException {
    String upper = name.toUpperCase(Locale.ROOT);
    boolean opaque =
        RUNS_SQL.matcher(upper).matches()
            || !Query.strings(
                    connection,
                    "SELECT 1 FROM INFORMATION_SCHEMA.ROUTINES WHERE UPPER(ROUTINE_NAME) = ?",
                    upper)
                .isEmpty();
    Purity otherwise = CONFIGURED.matcher(upper).matches() ? Purity.CONFIGURED : Purity.PURE;
    return new Routine(
        opaque ? Purity.OPAQUE : VARYING.matcher(upper).matches() ? Purity.VARYING : otherwise,
        !opaque && !AGGREGATE.matcher(upper).matches(),
        false);
  }

  @Override
  public List<String> bodies(Connection connection, String name) {
    return List.of();
  }

  @Override
  public Hazards hazards(Connection connection) throws SQLException {
    // A cast to a domain runs its checks, and its parent's, and those may hold subqueries.
    return new Hazards(
        Query.list(
            connection,
            """
            SELECT LOWER(D.DOMAIN_NAME), D.DOMAIN_NAME FROM INFORMATION_SCHEMA.DOMAINS D
            WHERE EXISTS (SELECT 1 FROM INFORMATION_SCHEMA.DOMAIN_CONSTRAINTS K
              JOIN INFORMATION_SCHEMA.CHECK_CONSTRAINTS C
                ON C.CONSTRAINT_SCHEMA = K.CONSTRAINT_SCHEMA AND C.CONSTRAINT_NAME = K.CONSTRAINT_NAME
              WHERE C.CHECK_CLAUSE LIKE '%SELECT%' OR EXISTS (SELECT 1 FROM INFORMATION_SCHEMA.ROUTINES))
            """,
            row -> new HiddenCall(row.getString(1), row.getString(2), Purity.OPAQUE)),
        false,
        Set.of(),
        Set.of());
  }

  @Override
  public DriverTraits driverTraits(Connection connection) {
    return new DriverTraits(false, false);
  }

  @Override
  public SharedLog sharedLog() {
    throw new UnsupportedOperationException("H2 has no change feed");
  }

  @Override
  public String lockClause(boolean exclusive) {
    return " FOR UPDATE";
  }

  @Override
  public Optional<String> locker(Connection connection) throws SQLException {
    return Query.strings(connection, "SELECT CURRENT_USER WHERE NOT READONLY()").stream().findAny();
  }

  @Override
  public boolean hasReturningClause() {
    return false;
  }

  @Override
  public Optional<Undo> rewinding(ResultSet returned, boolean areGeneratedKeys) {
    return areGeneratedKeys ? Optional.of(returned::beforeFirst) : Optional.empty();
  }

  @Override
  public boolean locksForeignKeys() {
    return false;
  }

  @Override
  public boolean isConflict(SQLException error) {
    return "40001".equals(error.getSQLState()) || "90131".equals(error.getSQLState());
  }

  @Override
  public boolean isTimeout(SQLException error) {
    return "57014".equals(error.getSQLState()) || "HYT00".equals(error.getSQLState());
  }

  @Override
  public Undo limitLockWaits(Connection connection, long millis) throws SQLException {
    long usual = Query.list(connection, "SELECT LOCK_TIMEOUT()", row -> row.getLong(1)).get(0);
    if (usual <= millis) {
      return Undo.NOTHING;
    }
    setLockTimeout(connection, millis);
    return () -> setLockTimeout(connection, usual);
  }

  private static void setLockTimeout(Connection connection, long millis) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET LOCK_TIMEOUT " + millis);
    }
  }

  @Override
  public Optional<String> runDeferred() {
    return Optional.empty();
  }

  @Override
  public boolean provesRollback(SQLException error) {
    return isConflict(error) || Objects.toString(error.getSQLState()).startsWith("23");
  }

  @Override
  public Optional<String> receiptColumns() {
    return Optional.empty();
  }

  @Override
  public @Nullable Receipt receipt(ResultSet row) {
    return null;
  }

  @Override
  public void checkTwoPhase(Connection connection) {}

  @Override
  public boolean keepsPreparedBranches() {
    return false;
  }
}
