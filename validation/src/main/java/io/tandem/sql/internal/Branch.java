package io.tandem.sql.internal;

import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.catalog.Receipt;
import io.tandem.sql.internal.footprint.Session;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Clock;
import io.tandem.stm.internal.Commit;
import io.tandem.stm.internal.Observation;
import io.tandem.stm.internal.Recording;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One attempt's use of one database. It starts a database transaction only when it needs one: at
 * READ COMMITTED a plain query gains nothing from it, so reads before the first write run in
 * auto-commit.
 */
public final class Branch implements Session {
  /** Key values that one transaction tracks before it falls back on whole tables. */
  private static final int MAX_TRACKED = 16_384;

  private static final long NEVER = -1;

  public final Database database;
  public final Lease lease;

  public final Enlistment enlistment;

  final Savepoints savepoints = new Savepoints();
  final QueryLocks queryLocks = new QueryLocks();

  /** Whether the whole database transaction reads from one snapshot. */
  boolean keepsSnapshot;

  /** Whether its view of the schema may differ from everyone else's. */
  boolean changedSchema;

  /** Whether it keeps all other processes from committing, so that it needs no change feed. */
  boolean locksCluster;

  /** Whether its snapshot is another transaction's, and so of unknown age. */
  boolean importedSnapshot;

  /** Whether such a snapshot may have hidden a commit from it. */
  boolean mayHaveReadThePast;

  /** The settings that one user's connection had made before it lent its session to a block. */
  public SessionSettings lentSettings = SessionSettings.UNCHANGED;

  boolean defers;
  boolean wroteUnguarded;

  private final Attempt attempt;
  private boolean started;
  private boolean levelConfirmed;
  private long firstUse = NEVER;
  private int tracked;
  private @Nullable List<String> searchPath;
  private boolean changedSession;
  private @Nullable Boolean takesLocks;

  /**
   * After an error, a database may ignore the rest of the transaction and then "commit" nothing.
   */
  private boolean suspect;

  private @Nullable SQLException lastError;
  private boolean mayHaveWritten;
  private boolean mayHaveWrittenBefore;
  private boolean receiptIsCurrent = true;
  private @Nullable Receipt receipt;

  Branch(Enlistment enlistment, Database database, Lease lease, int level) throws SQLException {
    this.enlistment = enlistment;
    this.database = database;
    this.lease = lease;
    attempt = enlistment.attempt;
    // At SERIALIZABLE, the database could doom the parent over its child's reads, in every rerun.
    int highest =
        Observation.hasParent(attempt)
            ? Connection.TRANSACTION_REPEATABLE_READ
            : Connection.TRANSACTION_SERIALIZABLE;
    keepsSnapshot = lease.isolation(level, highest) > Connection.TRANSACTION_READ_COMMITTED;
    lease.branch = this;
  }

  void start() throws SQLException {
    if (!started) {
      lease.connection.setAutoCommit(false);
      try {
        enlistment.enlist(this);
      } catch (SQLException e) {
        // Whatever ran on it from here on would belong to no transaction that Tandem ends.
        lease.discard();
        throw attempt.fail(new RolledBackException(database.name + " could not join", e));
      }
      started = true;
      enlistment.checkNotAborted();
    }
  }

  @Override
  public Connection connection() throws SQLException {
    if (started) {
      if (firstUse == NEVER) {
        firstUse = Clock.now();
      }
      try {
        savepoints.cover(lease.connection, attempt.depth());
      } catch (SQLException e) {
        failed(e);
        throw e;
      }
    }
    return lease.connection;
  }

  @Override
  public PreparedStatement prepareProbe(String sql) throws SQLException {
    PreparedStatement probe = connection().prepareStatement(sql);
    Invocation running = enlistment.running;
    if (running != null) {
      running.adopt(probe);
    }
    return probe;
  }

  /** Whether the next statement will read from a snapshot that may already have been taken. */
  boolean hasSnapshot() {
    return keepsSnapshot && firstUse != NEVER;
  }

  /**
   * Makes sure of the isolation level, if a commit with this stamp would be hidden at a higher one.
   * Until then the level makes no difference, so most transactions never ask.
   */
  void confirmLevel(long stamp) throws SQLException {
    if (firstUse != NEVER && stamp > firstUse && !keepsSnapshot && !levelConfirmed) {
      keepsSnapshot = lease.keepsSnapshotAfterAll();
      levelConfirmed = true;
    }
  }

  /** The clock before the snapshot of a statement that is about to start. */
  long snapshotTime(long now) {
    return hasSnapshot() ? firstUse : now;
  }

  @Override
  public List<String> searchPath() throws SQLException {
    if (searchPath == null) {
      searchPath = database.dialect.searchPath(connection());
      database.noteSearchPath(searchPath);
    }
    return searchPath;
  }

  /** Something may have changed the session's settings. */
  void forgetSession() {
    searchPath = null;
    takesLocks = null;
    changedSession = true;
    lease.forgetIsolation();
  }

  /** Whether this session may lock what the catalog says can be locked. */
  boolean takesLocks() throws SQLException {
    if (takesLocks == null) {
      takesLocks =
          database.locker.isPresent()
              && (!(changedSession || database.sessionsDiffer())
                  || database.locker.equals(database.dialect.locker(connection())));
    }
    return takesLocks;
  }

  @Override
  public boolean mayLockRows() {
    // Neither the lock graph nor the watch on a parent's locks would see a probe wait.
    return started && !keepsSnapshot && !queryLocks.added && !Observation.hasParent(attempt);
  }

  @Override
  public boolean mayTrack(int values) {
    tracked = Math.min(MAX_TRACKED + 1, tracked + values);
    return tracked <= MAX_TRACKED;
  }

  // Errors

  public void failed(SQLException error) {
    // A batch may carry on after its first error, and chain the others to it.
    for (SQLException each = error; each != null; each = each.getNextException()) {
      if (database.dialect.isConflict(each)) {
        // The database has given up the whole transaction, though it may let later statements run.
        Observation.markConflict(attempt, database.name + " chose it as the loser of a race", each);
      }
    }
    if (started) {
      suspect = true;
      lastError = lastError == null || !"25P02".equals(error.getSQLState()) ? error : lastError;
    }
  }

  /** A large object can be read only in a database transaction, and may fail it unseen. */
  void lentOut() throws SQLException {
    start();
    connection();
    suspect = true;
  }

  /** Throws unless the database transaction can still commit. */
  private void checkHealthy() {
    if (!suspect) {
      return;
    }
    try {
      Savepoints.execute(lease.connection, "SELECT 1");
      suspect = false;
    } catch (SQLException e) {
      throw new RolledBackException(
          "Rolled back: a statement on %s failed, and the database accepts no more of the transaction"
              .formatted(database.name),
          lastError != null ? lastError : e);
    }
  }

  // Closed blocks

  void checkBlock(int depth) {
    if (savepoints.covers(depth)) {
      checkHealthy();
    }
  }

  void keepBlock(int depth) {
    if (savepoints.covers(depth)) {
      savepoints.keep(depth);
    }
  }

  void undoBlock(int depth) throws SQLException {
    if (savepoints.covers(depth)) {
      searchPath = null;
      takesLocks = null;
      Observation.assume(attempt, savepoints.undo(lease.connection, depth));
    }
  }

  // The end

  /** Does all that could still read or fail, so that memory's validation comes after it. */
  @SuppressWarnings("try")
  void finishWork() {
    checkHealthy();
    if (mayHaveReadThePast && Recording.usesMemory(attempt)) {
      throw new RolledBackException(
          "Rolled back: after SET TRANSACTION SNAPSHOT its rows may be older than the refs and"
              + " collections that it used",
          null);
    }
    Optional<String> runDeferred = database.dialect.runDeferred();
    if (defers && started && runDeferred.isPresent()) {
      try (Statement statement = lease.connection.createStatement();
          Alarm unused = Alarm.set(this, statement::cancel)) {
        statement.execute(runDeferred.get());
        receiptIsCurrent = false;
      } catch (SQLException e) {
        failed(e);
        attempt.checkAlive();
        // The error may come of a commit that this attempt's reads know nothing of.
        if (database.cluster != null) {
          database.cluster.catchUp(attempt);
        }
        Observation.catchUp(attempt);
        throw new RolledBackException(
            "Rolled back: a deferred constraint or trigger on " + database.name + " failed", e);
      }
    }
    if (database.cluster != null && Commit.hasWrites(attempt)) {
      database.cluster.beforeCommit(this);
    }
  }

  void noteWrite() {
    mayHaveWrittenBefore = mayHaveWritten;
    mayHaveWritten = true;
    receiptIsCurrent = false;
  }

  /** The latest write has surely changed nothing, so it needs no receipt. */
  public void retractWrite() {
    mayHaveWritten = mayHaveWrittenBefore;
  }

  /** Whether a commit could change anything in the database. */
  public boolean mayHaveWritten() {
    return mayHaveWritten;
  }

  /** What to ask for along with a write, if a receipt is still needed. */
  Optional<String> receiptColumns() {
    return receipt != null ? Optional.empty() : database.dialect.receiptColumns();
  }

  /** Takes a row that starts with the receipt's columns. */
  public void takeReceipt(ResultSet row) throws SQLException {
    receipt = database.dialect.receipt(row);
    receiptIsCurrent = true;
  }

  /**
   * How to ask for this transaction's fate later. Costs a round trip if no write has brought it.
   */
  public Optional<Receipt> receipt() throws SQLException {
    Optional<String> query = receiptColumns().map(columns -> "SELECT " + columns);
    if (mayHaveWritten && !receiptIsCurrent && query.isPresent()) {
      Query.list(
          lease.connection,
          query.get(),
          row -> {
            takeReceipt(row);
            return true;
          });
    }
    return knownReceipt();
  }

  /** The receipt, if the database has sent it already. */
  public Optional<Receipt> knownReceipt() {
    return Optional.ofNullable(receipt);
  }

  /** Lets go of the connection, whose transaction has ended. */
  void close() {
    database.locks.remove(this);
    try {
      if (started && lease.isUsable()) {
        lease.connection.setAutoCommit(true);
      }
    } catch (SQLException e) {
      lease.discard();
    }
    lease.branch = null;
    lease.release();
  }
}
