package io.tandem.sql.internal.dialect.postgres;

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
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** PostgreSQL 14 and later. */
public final class PostgresDialect implements Dialect {
  private static final Set<String> NOT_RESERVED = Set.of("MINUS", "QUALIFY", "ROWNUM", "UNKNOWN");

  /** Built in, yet they run SQL of the caller's choice or change large objects. */
  private static final Pattern RUNS_SQL =
      Pattern.compile(".*_to_xml.*|ts_stat|ts_rewrite|lo_.*|loread|lowrite");

  /** Marked stable only because of a date, locale or output setting. */
  private static final Pattern CONFIGURED =
      Pattern.compile(
          "concat(_ws)?|format|length|array_to_(string|json)|row_to_json|jsonb?_.*|to_jsonb?"
              + "|to_(char|date|number|timestamp)|date(_part|_trunc)?|extract|timezone|overlaps"
              + "|generate_series|quote_.*|convert_(from|to)|numeric|time(stamp)?(tz)?|text"
              + "|[a-z]*to_ts(vector|query)|ts_headline");

  /** Each gives a value of a configured type only if it is given one. */
  private static final Pattern KEEPS_TYPE =
      Pattern.compile(
          "sum|avg|min|max|stddev.*|var(iance|_pop|_samp)|string_agg|substr(ing)?|[blr]trim"
              + "|overlay|position|reverse|md5|(bit|octet)_length");

  /** The functions behind pg_trgm's operators, which are stable only because of its thresholds. */
  private static final Pattern THRESHOLD = Pattern.compile(".*similarity(_commutator)?_op");

  /** From the extensions that most schemas have. */
  private static final Pattern RANDOM = Pattern.compile("uuid_generate_.*|gen_random_.*|gen_salt");

  /** Classes of SQLState with which the server may go away before or after it commits. */
  private static final Set<String> INCONCLUSIVE = Set.of("08", "53", "57", "58", "XX", "99");

  /** The function {@code p} is written in SQL or a procedural language. */
  static final String INTERPRETED =
      "p.prolang NOT IN (SELECT oid FROM pg_catalog.pg_language WHERE lanname IN ('c', 'internal'))";

  /**
   * A setting may shape the text of the type {@code t}, as with dates, floats, money, bytes and
   * arrays. A domain has the output function of its base.
   */
  static final String CONFIGURED_TYPE =
      """
      t.typtype <> 'p' AND CAST(t.typoutput AS text) !~ ('^(pg_catalog[.])?(int[248]|numeric|bool|text'
        || '|(var|bp)?char|name|uuid|jsonb?|enum|inet|cidr|macaddr8?|(var)?bit|tsvector|oid)_?out$')""";

  /** What {@link #purity} needs to know of the function {@code p}. */
  private static final String TRAITS =
      """
      p.oid < 16384 AS built_in, p.provolatile = 'i' AS immutable, p.prokind = 'f' AND NOT (%s) AS compiled,
      EXISTS (SELECT 1 FROM pg_catalog.pg_type t WHERE (t.oid = p.prorettype
        OR t.oid = ANY (coalesce(p.proallargtypes, CAST(p.proargtypes AS oid[])))) AND %s) AS configured"""
          .formatted(INTERPRETED, CONFIGURED_TYPE);

  /**
   * A cast may be implicit, and IN, BETWEEN, LIKE and others stand for operators. A domain's checks
   * also run for the domains, arrays and records that are built on it. An immutable compiled
   * function is left out where a configured type already gives its use away.
   */
  private static final String HIDDEN_CALLS =
      """
      WITH RECURSIVE interpreted AS (
        SELECT p.oid, p.proname FROM pg_catalog.pg_proc p WHERE p.oid >= 16384 AND %s),
      checked(type, proname) AS (
        SELECT c.contypid, i.proname FROM pg_catalog.pg_constraint c
        JOIN pg_catalog.pg_depend d ON d.objid = c.oid
        LEFT JOIN pg_catalog.pg_operator o ON o.oid = d.refobjid
        JOIN interpreted i ON i.oid = coalesce(CAST(o.oprcode AS oid), d.refobjid) WHERE c.contypid <> 0
        UNION
        SELECT t.oid, checked.proname FROM checked JOIN pg_catalog.pg_type t
          ON t.oid >= 16384 AND (checked.type IN (t.typbasetype, t.typelem) OR t.typrelid IN (
            SELECT a.attrelid FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_class r ON r.oid = a.attrelid
            WHERE a.atttypid = checked.type AND r.relkind = 'c')))
      SELECT * FROM (
        SELECT CASE WHEN o.oprname ~ '^([<>]?=|[<>]|<>|!?~~?[*]?)$' THEN '' ELSE CAST(o.oprname AS text) END,
          p.proname, %2$s
        FROM pg_catalog.pg_operator o JOIN pg_catalog.pg_proc p ON p.oid = o.oprcode WHERE o.oid >= 16384
        UNION
        SELECT '', p.proname, %2$s
        FROM pg_catalog.pg_cast c JOIN pg_catalog.pg_proc p ON p.oid = c.castfunc WHERE c.oid >= 16384
      ) behind WHERE NOT (compiled AND immutable AND configured)
      UNION
      SELECT lower(t.typname), checked.proname, false, false, false, false
      FROM checked JOIN pg_catalog.pg_type t ON t.oid = checked.type
      """
          .formatted(INTERPRETED, TRAITS);

  /** In a routine's name and code, which are joined by a semicolon. */
  private static final String NOTIFIES = "notify|logical_emit_message";

  private static final String SETS =
      "set_config|^set_limit;|(;|'|\\m(begin|then|else|loop))\\s*(re)?set\\s";

  /** The routines that match a pattern, and those that may call them. */
  private static final String CALLERS =
      """
      WITH RECURSIVE code AS (
        SELECT lower(p.proname) AS name, lower(concat(p.proname, ';', p.prosrc,
          CASE WHEN p.prosqlbody IS NOT NULL THEN pg_catalog.pg_get_function_sqlbody(p.oid) END)) AS text
        FROM pg_catalog.pg_proc p
        WHERE p.oid >= 16384 OR p.proname IN ('pg_notify', 'pg_logical_emit_message', 'set_config')),
      found(name) AS (
        SELECT name FROM code WHERE text ~ ?
        UNION
        SELECT code.name FROM code JOIN found ON strpos(code.text, found.name) > 0)
      SELECT name FROM found
      """;

  @Override
  public boolean hasSlashComments() {
    return false;
  }

  @Override
  public boolean hasEscapeStrings() {
    return true;
  }

  @Override
  public boolean hasVariables() {
    return false;
  }

  @Override
  public boolean isBlank(char c) {
    return c <= ' ';
  }

  @Override
  public boolean ignoresCase() {
    return false;
  }

  @Override
  public boolean takesForName(String word) {
    return NOT_RESERVED.contains(word);
  }

  @Override
  public String fold(String identifier) {
    char[] folded = identifier.toCharArray();
    for (int i = 0; i < folded.length; i++) {
      folded[i] = folded[i] < 128 ? Character.toLowerCase(folded[i]) : folded[i];
    }
    return new String(folded);
  }

  @Override
  public @Nullable Kind kindOf(List<String> opening) {
    String second = opening.size() > 1 ? opening.get(1) : "";
    boolean outsideTransactions =
        switch (opening.get(0)) {
          case "VACUUM", "REINDEX", "CLUSTER" -> true;
          case "DISCARD" -> second.equals("ALL");
          case "ALTER" -> second.equals("SYSTEM");
          case "CREATE", "DROP" ->
              second.equals("DATABASE")
                  || second.equals("TABLESPACE")
                  || opening.contains("CONCURRENTLY");
          default -> false;
        };
    return outsideTransactions ? Kind.MAINTENANCE : null;
  }

  @Override
  public List<TableName> find(Connection connection, String name) throws SQLException {
    return Query.list(
        connection,
        """
        SELECT n.nspname, c.relname
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relname = CAST(? AS name) AND c.relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
        """,
        Query::tableName,
        name);
  }

  @Override
  public @Nullable Definition define(Connection connection, TableName name) throws SQLException {
    return PostgresTables.define(connection, name);
  }

  @Override
  public List<String> searchPath(Connection connection) throws SQLException {
    return Query.strings(connection, "SELECT unnest(pg_catalog.current_schemas(true))");
  }

  @Override
  public Routine routine(Connection connection, String name) throws SQLException {
    return Query.list(
            connection,
            """
            SELECT %s, p.prokind = 'f' AND NOT p.proretset AS per_row,
                   EXISTS (SELECT 1 FROM pg_catalog.pg_type t
                           WHERE t.oid = p.proargtypes[0] AND t.typtype IN ('c', 'd', 'p')) AS takes_row
            FROM pg_catalog.pg_proc p WHERE p.proname = CAST(? AS name)
            """
                .formatted(TRAITS),
            row ->
                new Routine(
                    purity(name, row),
                    row.getBoolean("per_row"),
                    row.getBoolean("takes_row") && !row.getBoolean("built_in")),
            name)
        .stream()
        .reduce(Routine.NONE, Routine::worst);
  }

  /** A user's IMMUTABLE or STABLE is not believed: nothing stops such a function using tables. */
  private static Purity purity(String name, ResultSet row) throws SQLException {
    boolean immutable = row.getBoolean("immutable");
    if (row.getBoolean("built_in")) {
      Purity otherwise = CONFIGURED.matcher(name).matches() ? Purity.CONFIGURED : Purity.VARYING;
      boolean configured =
          name.equals("quote_ident")
              || (row.getBoolean("configured") && !KEEPS_TYPE.matcher(name).matches());
      Purity best = configured ? Purity.CONFIGURED : Purity.PURE;
      return RUNS_SQL.matcher(name).matches() ? Purity.OPAQUE : immutable ? best : otherwise;
    }
    if (!row.getBoolean("compiled")) {
      return Purity.OPAQUE;
    }
    // An extension may have settings of its own, whatever it marks its functions as.
    return immutable || THRESHOLD.matcher(name).matches()
        ? Purity.CONFIGURED
        : RANDOM.matcher(name).matches() ? Purity.VARYING : Purity.OPAQUE;
  }

  @Override
  public List<String> bodies(Connection connection, String name) throws SQLException {
    List<String> bodies =
        Query.strings(
            connection,
            """
            SELECT CASE WHEN l.lanname IN ('sql', 'plpgsql') THEN p.prosrc ELSE '' END
            FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_language l ON l.oid = p.prolang
            WHERE p.proname = CAST(? AS name)
            """,
            name);
    return bodies.contains("") ? List.of() : bodies;
  }

  @Override
  public Hazards hazards(Connection connection) throws SQLException {
    List<String> defining =
        Query.strings(
            connection,
            """
            SELECT p.proname FROM pg_catalog.pg_proc p
            WHERE p.oid >= 16384 AND %s AND p.prosrc ~* '\\m(create|alter|drop|execute)\\M' LIMIT 1
            """
                .formatted(INTERPRETED));
    List<HiddenCall> calls =
        Query.list(
            connection,
            HIDDEN_CALLS,
            row ->
                new HiddenCall(row.getString(1), row.getString(2), purity(row.getString(2), row)));
    return new Hazards(
        calls, !defining.isEmpty(), callersOf(connection, NOTIFIES), callersOf(connection, SETS));
  }

  private static Set<String> callersOf(Connection connection, String pattern) throws SQLException {
    return Set.copyOf(Query.strings(connection, CALLERS, pattern));
  }

  @Override
  public DriverTraits driverTraits(Connection connection) {
    return PostgresDriver.traits(connection);
  }

  @Override
  public SharedLog sharedLog() {
    return PostgresLog.INSTANCE;
  }

  @Override
  public String lockClause(boolean exclusive) {
    return exclusive ? " FOR NO KEY UPDATE" : " FOR SHARE";
  }

  @Override
  public Optional<String> locker(Connection connection) throws SQLException {
    String query =
        "SELECT current_user WHERE pg_catalog.current_setting('transaction_read_only') = 'off'";
    // The driver's flag reaches the server only when a transaction begins.
    return connection.isReadOnly()
        ? Optional.empty()
        : Query.strings(connection, query).stream().findAny();
  }

  @Override
  public boolean hasReturningClause() {
    return true;
  }

  @Override
  public Optional<Undo> rewinding(ResultSet returned, boolean areGeneratedKeys)
      throws SQLException {
    return PostgresRewind.of(returned);
  }

  @Override
  public boolean locksForeignKeys() {
    return true;
  }

  @Override
  public boolean isConflict(SQLException error) {
    return "40001".equals(error.getSQLState()) || "40P01".equals(error.getSQLState());
  }

  @Override
  public boolean isTimeout(SQLException error) {
    return "57014".equals(error.getSQLState()) || "55P03".equals(error.getSQLState());
  }

  @Override
  public Undo limitLockWaits(Connection connection, long millis) {
    return Undo.NOTHING;
  }

  @Override
  public Optional<String> runDeferred() {
    return Optional.of("SET CONSTRAINTS ALL IMMEDIATE");
  }

  @Override
  public boolean provesRollback(SQLException error) {
    String state = Objects.requireNonNullElse(error.getSQLState(), "");
    return state.length() == 5
        && !INCONCLUSIVE.contains(state.substring(0, 2))
        && !state.equals("40003");
  }

  @Override
  public Optional<String> receiptColumns() {
    return Optional.of(PostgresReceipt.COLUMNS);
  }

  @Override
  public @Nullable Receipt receipt(ResultSet row) throws SQLException {
    return PostgresReceipt.read(row);
  }

  @Override
  public void checkTwoPhase(Connection connection) throws SQLException {
    if (Query.strings(connection, "SHOW max_prepared_transactions").contains("0")) {
      throw new SQLException(
          "max_prepared_transactions is 0, so PostgreSQL refuses two-phase commit. "
              + PostgresHosting.of(connection).toSet("max_prepared_transactions", "100"),
          "55000");
    }
  }

  @Override
  public boolean keepsPreparedBranches() {
    return true;
  }
}
