package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.text.Template;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** An expression whose value is known before the statement runs. */
@FunctionalInterface
public interface Term {
  Term UNKNOWN = (literals, arguments) -> Template.UNKNOWN;

  /** Casts that change no value that they accept. */
  Map<String, KeyType> CASTS =
      Map.of(
          "BIGINT", KeyType.INTEGER,
          "INT8", KeyType.INTEGER,
          "INTEGER", KeyType.INTEGER,
          "INT", KeyType.INTEGER,
          "SMALLINT", KeyType.INTEGER,
          "TEXT", KeyType.TEXT,
          "VARCHAR", KeyType.TEXT,
          "UUID", KeyType.UUID,
          "BOOLEAN", KeyType.BOOLEAN,
          "DATE", KeyType.DATE);

  /** A parameter's number, or a literal's position. */
  Pattern PLACE = Pattern.compile("[$']?\\d{1,9}'?");

  /** Returns the value, null for NULL, or {@link OneOf}. */
  @Nullable Object evaluate(List<Object> literals, Arguments arguments) throws SQLException;

  /** The elements of the array in {@code = ANY (?)}. */
  record OneOf(List<@Nullable Object> values) {}

  /** Reads a whole expression. Anything more than a value and its casts is unknown. */
  static Term of(TokenSpan wrapped) {
    TokenSpan value = wrapped.unwrapped();
    int cast = value.find("::");
    if (cast < value.size()) {
      Term term = of(value.between(0, cast));
      for (TokenSpan type : value.from(cast + 1).split("::")) {
        term = cast(term, type);
      }
      return term;
    } else if (value.is("CAST", "(")) {
      TokenSpan inside = value.inside(1);
      int as = inside.find("AS");
      return cast(of(inside.between(0, as)), inside.from(as + 1));
    } else if (value.size() == 2 && value.token(1).startsWith("'")) {
      return cast(of(value.from(1)), value.between(0, 1));
    } else if (value.size() == 2 && value.has(0, "-") && isNumber(value.token(1))) {
      int position = place(value.token(1));
      return (literals, arguments) ->
          literals.get(position) instanceof BigDecimal number ? number.negate() : Template.UNKNOWN;
    } else if (value.is("TRUE") || value.is("FALSE")) {
      boolean flag = value.is("TRUE");
      return (literals, arguments) -> flag;
    } else if (value.is("NULL")) {
      return (literals, arguments) -> null;
    } else if (value.size() != 1 || !PLACE.matcher(value.token(0)).matches()) {
      return UNKNOWN;
    }
    int position = place(value.token(0));
    return isParameter(value)
        ? (literals, arguments) -> arguments.get(position)
        : (literals, arguments) -> literals.get(position);
  }

  /** Like {@link #of}, for the right side of an equality. */
  static Term compared(TokenSpan value) {
    TokenSpan array = value.inside(1).unwrapped();
    if (value.is("ANY", "(") && isParameter(array)) {
      int position = place(array.token(0));
      return (literals, arguments) -> elements(arguments.get(position));
    }
    return of(value);
  }

  private static boolean isParameter(TokenSpan value) {
    return value.size() == 1
        && value.token(0).startsWith("$")
        && PLACE.matcher(value.token(0)).matches();
  }

  private static boolean isNumber(String token) {
    return PLACE.matcher(token).matches() && Character.isDigit(token.charAt(0));
  }

  private static int place(String token) {
    return Integer.parseInt(token.replace("$", "").replace("'", ""));
  }

  private static Term cast(Term inner, TokenSpan type) {
    String name = type.token(0).toUpperCase(Locale.ROOT);
    TokenSpan length = type.inside(1);
    boolean bounded =
        name.equals("VARCHAR")
            && type.from(1).is("(")
            && length.size() == 1
            && isNumber(length.token(0));
    return bounded
        ? unlessCutOff(converted(inner, KeyType.TEXT), place(length.token(0)))
        : converted(inner, type.size() == 1 ? CASTS.get(name) : null);
  }

  private static Term unlessCutOff(Term text, int positionOfLength) {
    if (text == UNKNOWN) {
      return UNKNOWN;
    }
    return (literals, arguments) -> {
      Object value = text.evaluate(literals, arguments);
      boolean fits =
          !(value instanceof String string)
              || (literals.get(positionOfLength) instanceof BigDecimal length
                  && length.compareTo(BigDecimal.valueOf(string.length())) >= 0);
      return fits ? value : Template.UNKNOWN;
    };
  }

  private static Term converted(Term inner, @Nullable KeyType type) {
    if (type == null || inner == UNKNOWN) {
      return UNKNOWN;
    }
    return (literals, arguments) -> {
      Object value = inner.evaluate(literals, arguments);
      if (value == null || value == Arguments.EXAMPLE) {
        return value;
      }
      Object canonical = type.canonical(value);
      return canonical == null ? Template.UNKNOWN : canonical;
    };
  }

  private static Object elements(@Nullable Object argument) throws SQLException {
    Object array = argument instanceof java.sql.Array sql ? sql.getArray() : argument;
    if (array == null || !array.getClass().isArray() || array instanceof byte[]) {
      return argument == Arguments.EXAMPLE ? Arguments.EXAMPLE : Template.UNKNOWN;
    }
    int length = java.lang.reflect.Array.getLength(array);
    if (length > Key.MAX_VALUES) {
      return Template.UNKNOWN;
    }
    List<@Nullable Object> values = new ArrayList<>(length);
    for (int i = 0; i < length; i++) {
      values.add(java.lang.reflect.Array.get(array, i));
    }
    return new OneOf(values);
  }
}
