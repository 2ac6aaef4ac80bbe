package io.tandem.sql.internal.plan;

import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;

import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.text.Template;
import io.tandem.sql.internal.text.Token;
import io.tandem.sql.internal.text.Traits;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Tells from a statement's tokens and arguments whether a session's settings may change its result.
 * The catalog says the same of its columns and routines.
 */
public final class SettingsDependence {
  private static final Set<String> WORDS =
      TokenSpan.words(
          "CAST COLLATE CONCAT CONVERT DATE DATE_PART DATE_TRUNC EXTRACT FORMAT INTERVAL TIMESTAMP"
              + " TIMESTAMPTZ TO_CHAR TO_DATE TO_NUMBER TO_TIMESTAMP TREAT ZONE");

  /** Any other may be a cast, give a float, search text, or be cut short by an index's setting. */
  private static final Set<String> PLAIN_SYMBOLS =
      TokenSpan.words(
          "( ) [ ] , . ; = <> != < > <= >= =- <>- <- >- <=- >=- + - * / % || & | -> ->> #> #>>"
              + " ~ ~* !~ !~*");

  /** Any other word before a string is the name of the string's type. */
  private static final Set<String> BEFORE_PLAIN_STRING =
      TokenSpan.words(
          "AND BETWEEN BOTH BY CASE DISTINCT ELSE ESCAPE FROM HAVING ILIKE LEADING LIKE NOT ON OR"
              + " SELECT THEN TO TRAILING WHEN WHERE");

  private SettingsDependence() {}

  static boolean mayAffect(List<Token> tokens) {
    String previous = "";
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      String keyword = token.keyword();
      boolean affected =
          switch (token.type()) {
            case WORD -> WORDS.contains(keyword) || keyword.startsWith("XML");
            case SYMBOL -> !PLAIN_SYMBOLS.contains(keyword);
            case STRING, ESCAPED_STRING -> i > 0 && endsType(tokens.get(i - 1));
            default -> false;
          };
      // A setting can make "= NULL" mean "IS NULL".
      if (affected
          || (previous.equals("=") && keyword.equals("NULL"))
          || (previous.equals("NULL") && keyword.startsWith("="))) {
        return true;
      }
      previous = token.is("(") || token.is(")") ? previous : keyword;
    }
    return false;
  }

  private static boolean endsType(Token token) {
    return token.is(")") || (token.isName() && !BEFORE_PLAIN_STRING.contains(token.keyword()));
  }

  /** Adds what one execution's arguments bring to traits that include the plan's own. */
  public static Traits<StatementTrait> withArguments(
      Traits<StatementTrait> traits, Plan plan, Arguments arguments) {
    for (int place = 1; place <= plan.parameters() && !traits.has(DEPENDS_ON_SETTINGS); place++) {
      traits = traits.withIf(!isPlain(arguments.get(place)), DEPENDS_ON_SETTINGS);
    }
    for (int place = 1; place <= plan.parameters() && traits.has(DEPENDS_ON_SETTINGS); place++) {
      traits =
          traits.withIf(
              arguments.get(place) instanceof String text && Template.mayMeanNow(text), VARIES);
    }
    return traits;
  }

  /** Not NULL, which a driver may write into the statement. */
  private static boolean isPlain(@Nullable Object value) {
    return value instanceof String
        || value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte
        || value instanceof BigDecimal
        || value instanceof Boolean
        || value instanceof UUID
        || value == Arguments.EXAMPLE;
  }
}
