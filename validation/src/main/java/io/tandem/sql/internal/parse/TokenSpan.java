package io.tandem.sql.internal.parse;

import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Template;
import io.tandem.sql.internal.text.Unanalysable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of a {@link Template}'s tokens, in which a pair of brackets, or CASE to END, is one
 * part. It can be cut at an AND, an OR, a comma or a clause with no knowledge of the operators
 * between, all of which bind more tightly.
 *
 * <p>Braces are no brackets: a driver takes those of a JDBC escape away, and puts nothing there.
 */
public final class TokenSpan {
  public static final TokenSpan EMPTY = new TokenSpan(List.of());

  private static final Map<String, String> CLOSERS = Map.of("(", ")", "[", "]", "CASE", "END");

  /** They need no parentheses, and their value depends on the time or the session. */
  public static final Set<String> VARYING_WORDS =
      words(
          "CURRENT_CATALOG CURRENT_DATE CURRENT_PATH CURRENT_ROLE CURRENT_SCHEMA CURRENT_TIME"
              + " CURRENT_TIMESTAMP CURRENT_USER LOCALTIME LOCALTIMESTAMP SESSION_USER SYSTEM_USER"
              + " USER SYSDATE SYSTIMESTAMP TODAY NEXTVAL CURRVAL TABLESAMPLE NOWAIT @");

  private static final Part NONE = new Part("", "", null, EMPTY);

  /** Keywords that follow an operand. A database can be told to allow them as names. */
  private static final Set<String> AFTER_OPERAND =
      words(
          "CROSS END EXCEPT FETCH FULL INNER LEFT LIMIT MINUS NATURAL OFFSET QUALIFY RIGHT WINDOW");

  private static final Set<String> BEFORE_OPERAND =
      words("AND CASE ELSE ILIKE LIKE NOT ON OR THEN WHEN WHERE");
  private static final Set<String> VALUES = words("DEFAULT FALSE NULL ROWNUM TRUE UNKNOWN");
  private static final Set<String> ONLY_IN_QUERIES =
      words("EXCEPT FETCH INTERSECT LIMIT MINUS OFFSET ORDER SELECT TABLE UNION");

  /**
   * A token, or a pair of brackets under the opening one.
   *
   * @param keyword the token in upper case, or empty where it can only be a name
   * @param name what it stands for if it is taken as a name, or null if it cannot be one
   */
  private record Part(String token, String keyword, @Nullable String name, TokenSpan inside) {}

  private final List<Part> parts;

  private TokenSpan(List<Part> parts) {
    this.parts = parts;
  }

  public static Set<String> words(String spaced) {
    return Set.of(spaced.split(" "));
  }

  public static TokenSpan of(String template, Syntax syntax) throws Unanalysable {
    String[] tokens = template.strip().split(" +", -1);
    Deque<List<Part>> outer = new ArrayDeque<>();
    Deque<String> closers = new ArrayDeque<>();
    List<Part> parts = new ArrayList<>();
    for (int i = 0; i < tokens.length; i++) {
      String token = tokens[i];
      Part before = parts.isEmpty() ? NONE : parts.get(parts.size() - 1);
      String keyword = keyword(token, before, i + 1 < tokens.length ? tokens[i + 1] : "", syntax);
      if (keyword.equals(closers.peek())) {
        closers.pop();
        parts = outer.pop();
      } else if (keyword.equals(")") || keyword.equals("]")) {
        throw new Unanalysable("its brackets do not pair up");
      } else if (CLOSERS.containsKey(keyword)) {
        List<Part> inside = new ArrayList<>();
        parts.add(new Part(token, keyword, null, new TokenSpan(inside)));
        closers.push(CLOSERS.get(keyword));
        outer.push(parts);
        parts = inside;
      } else {
        String name = isName(token) ? Template.name(token, syntax) : null;
        parts.add(new Part(token, keyword, name, EMPTY));
      }
    }
    if (!closers.isEmpty()) {
      throw new Unanalysable("its brackets do not pair up");
    }
    return new TokenSpan(parts);
  }

  private static boolean isName(String token) {
    return token.startsWith("\"")
        || token.startsWith("_")
        || (!token.isEmpty() && Character.isLetter(token.charAt(0)));
  }

  private static String keyword(String token, Part before, String next, Syntax syntax) {
    String upper = token.toUpperCase(Locale.ROOT);
    boolean mustBeName =
        before.keyword.equals(".")
            || before.keyword.equals("AS")
            || next.equals(".")
            || syntax.takesForName(upper)
            || (AFTER_OPERAND.contains(upper)
                && (!endsOperand(before) || (next.equals("=") && !upper.equals("END"))));
    return isName(token) && mustBeName ? "" : upper;
  }

  private static boolean endsOperand(Part part) {
    return part.name != null
        ? !BEFORE_OPERAND.contains(part.keyword)
        : CLOSERS.containsKey(part.keyword)
            || (!part.token.isEmpty() && "'$}0123456789".indexOf(part.token.charAt(0)) >= 0);
  }

  public int size() {
    return parts.size();
  }

  public boolean isEmpty() {
    return parts.isEmpty();
  }

  private Part part(int place) {
    return place >= 0 && place < parts.size() ? parts.get(place) : NONE;
  }

  /** As the template spells it. This and the three below give nothing for a place outside. */
  public String token(int place) {
    return part(place).token;
  }

  public String keyword(int place) {
    return part(place).keyword;
  }

  public @Nullable String name(int place) {
    return part(place).name;
  }

  public TokenSpan inside(int place) {
    return part(place).inside;
  }

  /** Whether these keywords follow one another from a place on. */
  public boolean has(int place, String... keywords) {
    for (int i = 0; i < keywords.length; i++) {
      if (!keyword(place + i).equals(keywords[i])) {
        return false;
      }
    }
    return true;
  }

  /** Whether it is these keywords and no more. */
  public boolean is(String... keywords) {
    return size() == keywords.length && has(0, keywords);
  }

  /** The first place that passes a test, or else the size. */
  public int find(int start, IntPredicate test) {
    int place = Math.min(start, size());
    while (place < size() && !test.test(place)) {
      place++;
    }
    return place;
  }

  public int find(String... keywords) {
    return find(0, place -> has(place, keywords));
  }

  public boolean contains(String... keywords) {
    return find(keywords) < size();
  }

  public TokenSpan between(int start, int end) {
    return start >= end ? EMPTY : new TokenSpan(parts.subList(start, end));
  }

  public TokenSpan from(int start) {
    return between(start, size());
  }

  /** The pieces between the places where a keyword is. An AND that a BETWEEN awaits is no place. */
  public List<TokenSpan> split(String keyword) {
    List<TokenSpan> pieces = new ArrayList<>();
    int start = 0;
    int awaited = 0;
    for (int i = 0; i < size(); i++) {
      if (has(i, "BETWEEN") && keyword.equals("AND")) {
        awaited++;
      } else if (has(i, keyword) && awaited > 0) {
        awaited--;
      } else if (has(i, keyword)) {
        pieces.add(between(start, i));
        start = i + 1;
      }
    }
    pieces.add(from(start));
    return pieces;
  }

  /** Whether it is a query, were it in parentheses, and so neither an expression nor a list. */
  public boolean isQuery() {
    return has(0, "VALUES")
        || has(0, "WITH")
        || find(0, place -> ONLY_IN_QUERIES.contains(keyword(place))) < size();
  }

  /** An expression without the parentheses around it. */
  public TokenSpan unwrapped() {
    return is("(") && !inside(0).isQuery() && !inside(0).contains(",")
        ? inside(0).unwrapped()
        : this;
  }

  /** The fields of {@code (a, b)} or {@code ROW (a, b)}, or none if they cannot be told. */
  public List<TokenSpan> fields() {
    TokenSpan list = is("(") || is("ROW", "(") ? inside(size() - 1) : EMPTY;
    // "t.*" is any number of fields.
    return list.isEmpty() || list.isQuery() || list.contains(".", "*")
        ? List.of()
        : list.split(",");
  }

  /**
   * The names joined by dots with which it begins. They take twice their number of places, less
   * one.
   */
  public List<String> leadingPath() {
    List<String> path = new ArrayList<>();
    for (int i = 0; i == 0 || has(i - 1, "."); i += 2) {
      String name = name(i);
      if (name == null) {
        return List.of();
      }
      path.add(name);
    }
    return path;
  }

  /** The names, if it is nothing but names joined by dots; otherwise none. */
  public List<String> path() {
    List<String> path = leadingPath();
    return size() == 2 * path.size() - 1 ? path : List.of();
  }

  /** The same, but none for a word that is a value, such as TRUE or USER. */
  public List<String> columnPath() {
    return VALUES.contains(keyword(0)) || isBareFunction(keyword(0)) ? List.of() : path();
  }

  /** Its keywords, with a space between each two. */
  public String keywords() {
    return parts.stream().map(Part::keyword).collect(Collectors.joining(" "));
  }

  /** Whether a word of a template looks like a column, but is a function such as USER. */
  public static boolean isBareFunction(String word) {
    return VARYING_WORDS.contains(word.toUpperCase(Locale.ROOT));
  }
}
