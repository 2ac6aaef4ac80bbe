package io.tandem.sql.internal.parse;

import io.tandem.sql.internal.text.Unanalysable;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Something in a FROM clause, or the target of a write.
 *
 * @param tables the names of the tables in it, with their schemas, but for those in subqueries
 * @param plain whether it is one table, whose columns go by their own names
 * @param alias empty if it has none, or brings in others
 * @param condition from its ON or USING on
 */
public record FromItem(
    List<List<String>> tables, boolean plain, String alias, Join join, TokenSpan condition) {
  private static final Set<String> JOIN_WORDS =
      TokenSpan.words("CROSS FULL INNER LEFT NATURAL RIGHT");

  /** How an item joins what is before it. */
  public enum Join {
    /** By a comma, or it is the first. */
    LIST,
    CROSS,
    INNER,
    LEFT,
    /** Also any join that has not just its own one condition. */
    OTHER
  }

  public static List<FromItem> listOf(TokenSpan clause) throws Unanalysable {
    List<FromItem> items = new ArrayList<>();
    Join join = Join.LIST;
    for (int start = 0; start < clause.size(); ) {
      int next = clause.find(start, at -> clause.has(at, ",") || clause.has(at, "JOIN"));
      int end = next;
      while (clause.has(next, "JOIN") && end > start + 1 && isJoinWord(clause, end - 1)) {
        end--;
      }
      items.add(joined(clause.between(start, end), join));
      join =
          switch (clause.between(end, next).keywords()) {
            case "" -> clause.has(next, ",") ? Join.LIST : Join.INNER;
            case "INNER" -> Join.INNER;
            case "CROSS" -> Join.CROSS;
            case "LEFT", "LEFT OUTER" -> Join.LEFT;
            default -> Join.OTHER;
          };
      start = next + 1;
    }
    return items;
  }

  private static boolean isJoinWord(TokenSpan clause, int at) {
    return JOIN_WORDS.contains(clause.keyword(clause.has(at, "OUTER") ? at - 1 : at));
  }

  private static FromItem joined(TokenSpan text, Join join) throws Unanalysable {
    int end = text.find(0, at -> text.has(at, "ON") || text.has(at, "USING"));
    TokenSpan condition = text.from(end);
    TokenSpan rest = condition.from(1);
    boolean own =
        (join == Join.LIST || join == Join.CROSS)
            ? condition.isEmpty()
            : condition.is("USING", "(")
                || (condition.has(0, "ON") && !rest.contains("ON") && !rest.contains("USING"));
    FromItem item = of(text.between(0, end));
    String alias = condition.contains("USING", "(", "AS") ? "" : item.alias;
    return new FromItem(item.tables, item.plain, alias, own ? join : Join.OTHER, condition);
  }

  /** Reads one that is not joined. */
  public static FromItem of(TokenSpan text) throws Unanalysable {
    if (text.contains("{")) {
      throw new Unanalysable("it has a JDBC escape in place of a table");
    }
    if (text.has(0, "LATERAL") || text.has(0, "ONLY")) {
      return of(text.from(1));
    }
    List<String> path = text.leadingPath();
    TokenSpan rest = text.from(Math.max(1, 2 * path.size() - 1));
    List<List<String>> tables = new ArrayList<>();
    if (text.has(0, "(") && !text.inside(0).isQuery()) {
      listOf(text.inside(0)).forEach(item -> tables.addAll(item.tables));
      return new FromItem(tables, false, "", Join.LIST, TokenSpan.EMPTY);
    }
    String alias = "";
    if (!path.isEmpty() && rest.has(0, "(")) {
      rest = rest.from(rest.has(1, "WITH", "ORDINALITY") ? 3 : 1);
    } else if (!path.isEmpty()) {
      tables.add(path);
      alias = path.get(path.size() - 1);
    }
    rest = rest.between(0, Math.min(rest.find("TABLESAMPLE"), rest.find("USE", "INDEX", "(")));
    rest = rest.from(rest.has(0, "AS") ? 1 : 0);
    if (!rest.isEmpty()) {
      boolean familiar = rest.size() == 1 || rest.from(1).is("(");
      alias = familiar ? Objects.requireNonNullElse(rest.name(0), "") : "";
    }
    boolean plain = !tables.isEmpty() && rest.size() <= 1 && !alias.isEmpty();
    return new FromItem(tables, plain, alias, Join.LIST, TokenSpan.EMPTY);
  }
}
