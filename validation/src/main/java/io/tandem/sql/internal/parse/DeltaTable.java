package io.tandem.sql.internal.parse;

import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * {@code SELECT a, b FROM FINAL TABLE (INSERT ...)}, the standard's form of a RETURNING clause,
 * which the parser does not know. Only a form that gives one row for each changed row is taken, so
 * that its rows can stand for the update count.
 *
 * @param write the template of the statement inside
 */
public record DeltaTable(String write) {
  private static final String NAME = "(\\w++|\"q\\p{XDigit}*+\")";
  private static final Pattern COLUMN = Pattern.compile("(" + NAME + " \\. )?(\\*|" + NAME + ")");
  private static final Pattern SHAPE =
      Pattern.compile(
          "SELECT (?<columns>[^()]+?) FROM"
              + " (FINAL TABLE \\( (?=INSERT|UPDATE)|OLD TABLE \\( (?=UPDATE|DELETE))"
              + "(?<write>.*)\\) (AS )?("
              + NAME
              + " )?",
          Pattern.CASE_INSENSITIVE);

  /** Returns null for any other statement. */
  public static @Nullable DeltaTable of(String template) {
    Matcher parts = SHAPE.matcher(template);
    return parts.matches()
            && Arrays.stream(parts.group("columns").split(" , ", -1)).allMatch(DeltaTable::isColumn)
        ? new DeltaTable(parts.group("write"))
        : null;
  }

  private static boolean isColumn(String item) {
    return COLUMN.matcher(item).matches() && !TokenSpan.isBareFunction(item);
  }
}
