package io.tandem.sql.internal.catalog;

/**
 * The worst that any function or procedure of one name can do.
 *
 * @param perRow whether it gives one value for each row, unlike an aggregate or a table function
 * @param takesRow whether {@code alias.name} can call it, with no parentheses
 */
public record Routine(Purity purity, boolean perRow, boolean takesRow) {
  /** No routine has the name, so it is syntax, a type or a column. */
  public static final Routine NONE = new Routine(Purity.PURE, true, false);

  /** From best to worst. */
  public enum Purity {
    PURE,
    /** Its result also depends on a setting, such as the time zone. */
    CONFIGURED,
    /** Touches no table, but its result depends on more than its arguments. */
    VARYING,
    /** May do anything. */
    OPAQUE
  }

  public Routine worst(Routine other) {
    return new Routine(
        purity.compareTo(other.purity) > 0 ? purity : other.purity,
        perRow && other.perRow,
        takesRow || other.takesRow);
  }
}
