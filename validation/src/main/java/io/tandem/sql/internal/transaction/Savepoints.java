package io.tandem.sql.internal.transaction;

import io.tandem.stm.internal.bridge.Shadow;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The savepoints behind a branch's closed blocks. One is set only when a block first uses the
 * database, and serves every open block that has none. They are set in SQL, because drivers refuse
 * the JDBC calls inside an XA branch.
 */
final class Savepoints {
  /** A savepoint for the open blocks of these depths, and the constraint checks made since. */
  private static final class Mark {
    final String name;
    final int outermost;
    final Set<Shadow> checks = new HashSet<>();
    int innermost;

    Mark(String name, int outermost, int innermost) {
      this.name = name;
      this.outermost = outermost;
      this.innermost = innermost;
    }
  }

  private final Deque<Mark> marks = new ArrayDeque<>(0);
  private int count;

  /** Released together with the next one's setting, to save a round trip. */
  private @Nullable String unreleased;

  /** The checks that the user's own savepoints could undo, once there are any. */
  private @Nullable Set<Shadow> userChecks;

  /** Makes sure that the block at this depth can be undone. */
  void cover(Connection connection, int depth) throws SQLException {
    int covered = marks.isEmpty() ? 0 : marks.getFirst().innermost;
    if (covered < depth) {
      String name = "tandem_" + ++count;
      String release = unreleased == null ? "" : "RELEASE SAVEPOINT " + unreleased + "; ";
      execute(connection, release + "SAVEPOINT " + name);
      unreleased = null;
      marks.push(new Mark(name, covered + 1, depth));
    }
  }

  boolean covers(int depth) {
    return !marks.isEmpty() && marks.getFirst().innermost == depth;
  }

  void keep(int depth) {
    Mark mark = marks.getFirst();
    mark.innermost--;
    if (mark.outermost == depth) {
      marks.pop();
      // Releasing it would also release any that the user has set since.
      unreleased = userChecks == null ? mark.name : null;
      noteChecks(mark.checks);
    }
  }

  /** Returns the checks whose locks have gone with the block. */
  Set<Shadow> undo(Connection connection, int depth) throws SQLException {
    Mark mark = marks.getFirst();
    Set<Shadow> unlocked = Set.copyOf(mark.checks);
    mark.checks.clear();
    keep(depth);
    if (mark.outermost != depth) {
      unreleased = null;
    }
    execute(connection, "ROLLBACK TO SAVEPOINT " + mark.name);
    return unlocked;
  }

  void noteChecks(Set<Shadow> checks) {
    if (!marks.isEmpty()) {
      marks.getFirst().checks.addAll(checks);
    }
    if (userChecks != null) {
      userChecks.addAll(checks);
    }
  }

  /** Returns the checks whose locks a rollback to one of the user's savepoints may release. */
  Set<Shadow> noteUserSavepoint() {
    unreleased = null;
    if (userChecks == null) {
      userChecks = new HashSet<>();
    }
    return userChecks;
  }

  static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
