package io.tandem.sql.internal.transaction;

import static io.tandem.sql.internal.plan.StatementTrait.LOCKS_ROWS;

import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The locks that a branch holds without having written, which no write set shows. */
public final class BranchLocks {
  /** Whether Tandem has added a lock clause to a query. */
  private boolean added;

  private boolean onWholeCluster;
  private @Nullable Boolean mayLock;
  private boolean rightsMayDiffer;
  private Runnable onRelease = () -> {};

  /** Whether the user has run a LOCK statement. */
  private boolean onWholeTables;

  /** The tables of the user's own locking queries. */
  private final List<Shadow> tables = new ArrayList<>(0);

  public void noteAddedClause() {
    added = true;
  }

  boolean hasAddedClause() {
    return added;
  }

  /** It keeps all other processes from committing, so that it needs no change feed. */
  public void noteWholeCluster() {
    onWholeCluster = true;
  }

  public boolean coverWholeCluster() {
    return onWholeCluster;
  }

  /** Whether the branch's session may lock what the catalog says that {@code role} can. */
  public boolean mayLockAs(String role, Branch branch) throws SQLException {
    if (mayLock == null) {
      Database database = branch.database();
      mayLock =
          !(rightsMayDiffer || database.sessionsDiffer())
              || database.dialect().locker(branch.connection()).equals(Optional.of(role));
    }
    return mayLock;
  }

  void forgetRights() {
    mayLock = null;
    rightsMayDiffer = true;
  }

  public void onRelease(Runnable action) {
    onRelease = action;
  }

  void release() {
    onRelease.run();
  }

  /** Notes the locks that a statement asks for by itself. */
  public void note(SqlText text, BoundFootprint footprint, Syntax syntax) {
    if (footprint.has(LOCKS_ROWS)) {
      footprint.tableShadows().stream()
          .filter(table -> !tables.contains(table))
          .forEach(tables::add);
    } else if (text.kind() == Kind.INERT) {
      onWholeTables |= Lexer.tokens(text.sql(), syntax).stream().anyMatch(word -> word.is("LOCK"));
    }
  }

  /** Whether another branch's statement might have to wait for them. */
  boolean mayBlock(BoundFootprint footprint, boolean locks) {
    return onWholeTables
        || (added && footprint.has(LOCKS_ROWS))
        || (locks && !Collections.disjoint(tables, footprint.tableShadows()));
  }
}
