package io.tandem.sql.internal.catalog;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the catalog says about a table or view.
 *
 * @param root the top of the partition tree that it is in, or else itself
 * @param query what any use of it evaluates: a view's definition, or a table's policies
 * @param foreignKeys those from this table and those to it
 * @param expressions SQL that a write may evaluate: defaults, checks, generated columns and indexes
 * @param parts tables whose rows are also this one's, and which this definition does not speak for:
 *     heirs, and partitions with triggers, constraints or storage of their own
 */
public record Definition(
    TableName name,
    TableName root,
    Set<Trait> traits,
    @Nullable String query,
    List<Column> columns,
    List<Index> indexes,
    List<ForeignKey> foreignKeys,
    List<Trigger> triggers,
    List<String> expressions,
    List<TableName> parts) {

  /** Facts that change how a table is treated. */
  public enum Trait {
    /** Any use may run code or reach data that Tandem cannot see. */
    OPAQUE,
    /** A write may: it has rules, for example. */
    OPAQUE_WRITES,
    /**
     * What it shows depends on more than committed rows: it is temporary, has policies, or points
     * to large objects.
     */
    UNCACHEABLE,
    /** This user may select all its rows and columns. */
    READABLE,
    /** This user may lock its rows. */
    LOCKABLE,
    /** A constraint or trigger may wait for the commit. */
    DEFERS
  }

  /** The ways in which a statement can use a table. */
  public enum Event {
    SELECT,
    INSERT,
    UPDATE,
    DELETE
  }

  /**
   * An index.
   *
   * @param columns its leading plain columns
   * @param unique whether no two rows have equal values in those columns, and that is all it
   *     demands
   * @param constrains whether it can reject a row at all
   */
  public record Index(List<String> columns, boolean unique, boolean constrains) {}

  /** A foreign key, and what a change to the parent does to the child. */
  public record ForeignKey(
      TableName child,
      List<String> childColumns,
      TableName parent,
      List<String> parentColumns,
      Action onUpdate,
      Action onDelete) {}

  /** What a foreign key does to the child rows. */
  public enum Action {
    CHECK,
    UPDATE,
    DELETE
  }

  /**
   * A trigger.
   *
   * @param names its own and its function's; a declaration may use either
   * @param condition its WHEN clause, or empty
   * @param after whether it runs once the row is written, and so cannot take the write's place
   * @param onlyEdits whether it can change its own row only by editing the values that it is handed
   */
  public record Trigger(
      List<String> names, Set<Event> events, String condition, boolean after, boolean onlyEdits) {}
}
