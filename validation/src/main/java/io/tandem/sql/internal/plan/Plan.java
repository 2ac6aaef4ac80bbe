package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Traits;
import io.tandem.sql.internal.text.Unanalysable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a statement does to which tables, with its values left open.
 *
 * @param dependsOnPath whether the search path chose among tables of one name
 * @param obstacle why the whole database has to be assumed, if it has to
 */
public record Plan(
    List<Source> sources,
    List<Link> links,
    @Nullable Change change,
    SideEffects effects,
    Traits<StatementTrait> traits,
    int parameters,
    boolean dependsOnPath,
    @Nullable Unanalysable obstacle) {
  /** Returns this plan, unless it has an obstacle. */
  public Plan orThrow() throws Unanalysable {
    if (obstacle != null) {
      throw obstacle;
    }
    return this;
  }

  /**
   * One mention of a table.
   *
   * @param restrictions only rows that have one of these values in each of these columns matter
   */
  public record Source(Table table, Map<Column, List<Term>> restrictions) {}

  /**
   * Only those rows of one source matter that equal, in a column, some row of another that does.
   */
  public record Link(int from, Column fromColumn, int to, Column toColumn) {}

  /** What a statement does to the table that it names. */
  public sealed interface Change {}

  /**
   * An INSERT.
   *
   * @param rows the columns that each row gives a value for
   * @param bounded whether the rows are listed, and do not come from a query
   * @param returnsPlainColumns whether each label in its RETURNING clause is that of the column
   *     shown
   */
  public record Insert(
      Table table,
      List<Map<Column, Term>> rows,
      boolean bounded,
      boolean returnsPlainColumns,
      @Nullable Upsert upsert)
      implements Change {}

  /**
   * What an insert does to a row that is in its way.
   *
   * @param arbiter the columns it names, if it names just columns
   * @param changed empty for DO NOTHING
   * @param merges whether it finds the row by the arbiter alone, unique or not, and gives it the
   *     values that it would have inserted
   */
  public record Upsert(Set<Column> arbiter, Set<Column> changed, boolean merges) {}

  /** An UPDATE of the first source. Beside joined tables, the name of a column is ambiguous. */
  public record Update(Map<Column, Term> assignments, boolean joins) implements Change {}

  /** A DELETE from the first source. */
  public record Delete(boolean joins) implements Change {}
}
