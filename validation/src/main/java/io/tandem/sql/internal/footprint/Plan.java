package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a statement does to which tables, with its values left open. Filled once, then only read,
 * but for its stencil and its counts.
 */
final class Plan {
  final List<Source> sources = new ArrayList<>();
  final List<Link> links = new ArrayList<>();
  final SideEffects effects = new SideEffects();
  @Nullable Change change;

  /** Why the whole database has to be assumed, if it has to. */
  @Nullable Unanalysable obstacle;

  /** Whether a table's name is in several schemas, so that the search path chose among them. */
  boolean dependsOnPath;

  boolean locksRows;
  boolean acceptsLockClause;
  boolean hasReturning;
  int parameters;

  /** Whether an UPDATE or DELETE has further tables, beside which a column's name is ambiguous. */
  boolean joinsTarget;

  /** Whether each label in the RETURNING clause is that of the column which it shows. */
  boolean returnsPlainColumns = true;

  /** Made when the plan runs for the second time, so that a one-off statement pays for none. */
  volatile @Nullable Stencil stencil;

  /** Counted up to two. Threads that race may each trace it. */
  volatile int runs;

  /** Where its widened executions are counted, once there has been one. */
  volatile Ranking.@Nullable Place widenings;

  /**
   * One mention of a table.
   *
   * @param restrictions only rows that have one of these values in each of these columns matter
   */
  record Source(Table table, Map<Column, List<Term>> restrictions) {}

  /**
   * Only those rows of one source matter that equal, in a column, some row of another that does.
   */
  record Link(int from, Column fromColumn, int to, Column toColumn) {}

  /** What a statement does to the table that it names. */
  sealed interface Change {}

  /**
   * An INSERT.
   *
   * @param rows the columns that each row gives a value for
   * @param bounded whether the rows are listed, and do not come from a query
   */
  record Insert(Table table, List<Map<Column, Term>> rows, boolean bounded, @Nullable Upsert upsert)
      implements Change {}

  /**
   * What an insert does to a row that is in its way.
   *
   * @param arbiter the columns it names, if it names just columns
   * @param changed empty for DO NOTHING
   * @param merges whether it finds the row by the arbiter alone, unique or not, and gives it the
   *     values that it would have inserted
   */
  record Upsert(Set<Column> arbiter, Set<Column> changed, boolean merges) {}

  /** An UPDATE of the first source. */
  record Update(Map<Column, Term> assignments) implements Change {}

  /** A DELETE from the first source. */
  record Delete() implements Change {}
}
