package io.tandem.sql.internal.text;

import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.StringTokenizer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A statement rewritten so that the parser cannot misread it: no comments, each literal replaced by
 * its position among the literals, each parameter numbered, and each unusual name spelled in hex.
 * Statements that differ only in their literals have one template, and so share one plan.
 */
public final class Template {
  /** Stands for a literal whose value is not worked out. */
  public static final Object UNKNOWN = new Object();

  /** The parser backtracks, so its time can grow exponentially with the depth. */
  private static final int MAX_DEPTH = 10;

  /** Its time grows with the square of the number of names joined by dots or colons. */
  private static final int MAX_CHAIN = 128;

  private static final int MAX_NUMBER_LENGTH = 40;
  private static final Set<String> JOINED_TO_PREVIOUS = Set.of(",", ";", ")", ".", "::");
  private static final Set<String> JOINED_TO_NEXT = Set.of("(", ".", "::");
  private static final Pattern COMPARISON_AND_SIGN = Pattern.compile("[<>=]+[-+]");
  private static final Pattern TIME =
      Pattern.compile("[^a-z]*+(now|today|tomorrow|yesterday)\\b", Pattern.CASE_INSENSITIVE);

  private final Syntax syntax;
  private final StringBuilder text = new StringBuilder();
  private int parameters;
  private int depth;
  private int dotsInName;
  private boolean afterDot;
  private int colons;

  final List<Object> literals = new ArrayList<>();
  int deepest;
  boolean mentionsTime;
  @Nullable String obstacle;

  Template(Syntax syntax) {
    this.syntax = syntax;
  }

  /** The name that an identifier in a template stands for. */
  public static String name(String identifier, Syntax syntax) {
    return identifier.startsWith("\"q") ? unspelled(identifier) : syntax.fold(identifier);
  }

  private static String unspelled(String identifier) {
    return new String(
        HexFormat.of().parseHex(identifier, 2, identifier.length() - 1), StandardCharsets.UTF_8);
  }

  /** A template as people would write it, with a question mark for each literal and parameter. */
  static String readable(String template, int maxCharacters) {
    StringBuilder text = new StringBuilder();
    String previous = "(";
    // All that is left of a semicolon is the space after it.
    StringTokenizer words = new StringTokenizer(template.replace("  ", " ; "), " ");
    while (words.hasMoreTokens()) {
      String word = words.nextToken();
      if (!JOINED_TO_PREVIOUS.contains(word) && !JOINED_TO_NEXT.contains(previous)) {
        text.append(' ');
      }
      if (word.startsWith("\"q")) {
        text.append('"').append(unspelled(word).replace("\"", "\"\"")).append('"');
      } else {
        text.append("'$0123456789".indexOf(word.charAt(0)) >= 0 ? "?" : word);
      }
      if (text.length() > maxCharacters) {
        return text.substring(0, maxCharacters) + "...";
      }
      previous = word;
    }
    return text.toString();
  }

  /** Whether a string, taken as a date or time, may have a value that moves with the clock. */
  public static boolean mayMeanNow(String value) {
    return TIME.matcher(value).lookingAt();
  }

  String text() {
    return text.toString();
  }

  void accept(Token token) {
    switch (token.type()) {
      case WORD, QUOTED_NAME -> name(token);
      case STRING, ESCAPED_STRING -> {
        mentionsTime |= mayMeanNow(token.text());
        text.append('\'').append(literals.size()).append('\'');
        literals.add(token.type() == Token.Type.STRING ? token.text() : UNKNOWN);
      }
      case NUMBER -> {
        text.append(literals.size());
        literals.add(number(token.text()));
      }
      // After a question mark, the parser would search far ahead for a ternary operator's colon.
      case PARAMETER ->
          text.append('$')
              .append(token.text().length() > 1 ? token.text().substring(1) : ++parameters);
      case SYMBOL -> symbol(token.text());
      case DOUBTFUL -> obstacle = "its quoting is unusual";
    }
    text.append(' ');
    measure(token);
  }

  private void measure(Token token) {
    depth += token.is("(") || token.is("[") || token.is("CASE") ? 1 : 0;
    depth -= depth > 0 && (token.is(")") || token.is("]") || token.is("END")) ? 1 : 0;
    deepest = Math.max(deepest, depth);
    if (depth > MAX_DEPTH) {
      obstacle = "it is nested more than " + MAX_DEPTH + " deep";
    }
    boolean dot = token.is(".");
    dotsInName = dot ? dotsInName + 1 : afterDot ? dotsInName : 0;
    afterDot = dot;
    colons += token.is(":") ? 1 : 0;
    if (Math.max(dotsInName, colons) > MAX_CHAIN) {
      obstacle = "it has too long a chain of names";
    }
  }

  private void name(Token token) {
    if (token.type() == Token.Type.WORD
        && token.text().chars().allMatch(c -> c < 128 && c != '$')) {
      text.append(token.text());
    } else {
      byte[] name = syntax.name(token).getBytes(StandardCharsets.UTF_8);
      text.append("\"q").append(HexFormat.of().formatHex(name)).append('"');
    }
  }

  private void symbol(String symbol) {
    if (symbol.contains("//") || symbol.equals("\\")) {
      obstacle = "it has an operator that the parser would misread";
    } else if (symbol.length() > 1 && COMPARISON_AND_SIGN.matcher(symbol).matches()) {
      text.append(symbol, 0, symbol.length() - 1)
          .append(' ')
          .append(symbol.charAt(symbol.length() - 1));
    } else if (!symbol.equals(";")) {
      text.append(symbol);
    }
  }

  private static Object number(String digits) {
    boolean whole =
        digits.length() <= MAX_NUMBER_LENGTH && digits.chars().allMatch(Character::isDigit);
    return whole ? new BigDecimal(digits) : UNKNOWN;
  }
}
