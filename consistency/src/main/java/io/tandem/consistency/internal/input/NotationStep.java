package io.tandem.consistency.internal.input;

import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One step of textbook notation.
 *
 * @param action one of {@code b r w c a}, or {@code >} for the return of an open step
 * @param opens whether it starts with {@code <}, and so returns later
 * @param transaction null for an access outside any transaction
 */
record NotationStep(
    char action,
    boolean opens,
    @Nullable Long transaction,
    @Nullable String process,
    @Nullable String item,
    @Nullable Long value) {

  private static final int LONGEST = 256;
  private static final String NAME = "[\\p{L}\\p{N}_][\\p{L}\\p{M}\\p{N}_.']*";
  private static final Pattern STEP =
      Pattern.compile(
          "(?<opens><)?(?<action>[brwcaBRWCA>])_?(?<transaction>[0-9]{1,18})?"
              + ("(?:@(?<process>" + NAME + "))?")
              + ("(?:[(\\[] *(?<item>" + NAME + ") *(?:[,=] *(?<value>-?[0-9]{1,18}) *)?[)\\]])?"));

  /** Reads the next step, or returns null at the end. */
  static @Nullable NotationStep read(Text text) throws IOException {
    while (text.skipBlanks() == '#') {
      text.skipLine();
    }
    if (text.peek() == Text.END) {
      return null;
    }
    String word = word(text);
    if (word.indexOf(Text.UNDECODABLE) >= 0) {
      throw text.error(Text.quote(word) + " is not UTF-8; save the file as that");
    }
    Matcher matcher = STEP.matcher(word);
    NotationStep step = matcher.matches() ? of(matcher) : null;
    if (step == null || !step.isWellFormed()) {
      throw text.error(
          "expected a step such as r1(x,0), w2(x,1), c2 or a1, not " + Text.quote(word));
    }
    return step;
  }

  /** A step ends at its closing bracket, or at a blank outside brackets. */
  private static String word(Text text) throws IOException {
    StringBuilder word = new StringBuilder();
    boolean inBrackets = false;
    for (int c = text.peek(); c != Text.END && c != '\n' && c != '\r'; c = text.peek()) {
      if (!inBrackets && (Text.isBlank(c) || c == ',' || c == ';' || c == '#')) {
        break;
      }
      if (word.length() == LONGEST) {
        throw Limits.exceeded(text.line(), LONGEST, "characters in one step");
      }
      word.append(Text.isBlank(c) ? ' ' : (char) c);
      text.advance();
      inBrackets |= c == '(' || c == '[';
      if (c == ')' || c == ']') {
        break;
      }
    }
    return word.toString();
  }

  private static NotationStep of(Matcher matcher) {
    return new NotationStep(
        Character.toLowerCase(matcher.group("action").charAt(0)),
        matcher.group("opens") != null,
        number(matcher.group("transaction")),
        matcher.group("process"),
        matcher.group("item"),
        number(matcher.group("value")));
  }

  private static @Nullable Long number(@Nullable String digits) {
    return digits == null ? null : Long.valueOf(digits);
  }

  private boolean isWellFormed() {
    boolean hasOwner = transaction != null || process != null;
    return switch (action) {
      case 'r', 'w' -> item != null && hasOwner;
      case '>' -> item == null && hasOwner && !opens;
      case 'c' -> item == null && transaction != null;
      default -> item == null && transaction != null && !opens;
    };
  }
}
