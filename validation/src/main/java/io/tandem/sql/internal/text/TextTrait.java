package io.tandem.sql.internal.text;

/** What the tokens of a {@link SqlText} show, with no look at the catalog. */
public enum TextTrait {
  SURELY_WRITES,
  CHANGES_SESSION,
  CHANGE_OUTLASTS_TRANSACTION,
  USES_SAVEPOINTS,
  ROLLS_BACK,
  SETS_ISOLATION,
  IMPORTS_SNAPSHOT,
  MENTIONS_TIME,
  /** It has a backslash, and a setting decides what one means in a string. */
  MAY_ESCAPE
}
