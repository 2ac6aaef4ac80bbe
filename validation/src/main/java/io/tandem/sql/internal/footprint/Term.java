package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.text.Template;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import net.sf.jsqlparser.expression.BooleanValue;
import net.sf.jsqlparser.expression.CastExpression;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.Function;
import net.sf.jsqlparser.expression.JdbcParameter;
import net.sf.jsqlparser.expression.LongValue;
import net.sf.jsqlparser.expression.NullValue;
import net.sf.jsqlparser.expression.SignedExpression;
import net.sf.jsqlparser.expression.StringValue;
import net.sf.jsqlparser.expression.operators.relational.ParenthesedExpressionList;
import org.jspecify.annotations.Nullable;

/** An expression whose value is known before the statement runs. */
@FunctionalInterface
interface Term {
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

  /** In a template, the number is the position of the length among the literals. */
  Pattern BOUNDED_TEXT = Pattern.compile("VARCHAR ?\\((\\d+)\\)");

  /** Returns the value, null for NULL, or {@link OneOf}. */
  @Nullable Object evaluate(List<Object> literals, Arguments arguments) throws SQLException;

  /** The elements of the array in {@code = ANY (?)}. */
  record OneOf(List<@Nullable Object> values) {}

  /** Reads an expression of a {@link Template}. */
  static Term of(Expression expression) {
    if (expression instanceof JdbcParameter parameter) {
      int position = parameter.getIndex();
      return (literals, arguments) -> arguments.get(position);
    } else if (expression instanceof LongValue number) {
      int position = (int) number.getValue();
      return (literals, arguments) -> literals.get(position);
    } else if (expression instanceof StringValue string && string.getPrefix() == null) {
      int position = Integer.parseInt(string.getValue());
      return (literals, arguments) -> literals.get(position);
    } else if (expression instanceof SignedExpression signed
        && signed.getSign() == '-'
        && signed.getExpression() instanceof LongValue number) {
      int position = (int) number.getValue();
      return (literals, arguments) ->
          literals.get(position) instanceof BigDecimal value ? value.negate() : Template.UNKNOWN;
    } else if (expression instanceof BooleanValue flag) {
      boolean value = flag.getValue();
      return (literals, arguments) -> value;
    } else if (expression instanceof NullValue) {
      return (literals, arguments) -> null;
    } else if (expression instanceof ParenthesedExpressionList<?> list && list.size() == 1) {
      return of(list.get(0));
    }
    return expression instanceof CastExpression cast ? cast(cast) : UNKNOWN;
  }

  /** Like {@link #of}, for the right side of an equality. */
  static Term compared(Expression expression) {
    if (expression instanceof Function any
        && "ANY".equalsIgnoreCase(any.getName())
        && any.getParameters() != null
        && any.getParameters().size() == 1
        && any.getParameters().get(0) instanceof JdbcParameter parameter) {
      int position = parameter.getIndex();
      return (literals, arguments) -> elements(arguments.get(position));
    }
    return of(expression);
  }

  private static Term cast(CastExpression cast) {
    String name = String.valueOf(cast.getColDataType()).strip().toUpperCase(Locale.ROOT);
    Term inner = of(cast.getLeftExpression());
    Matcher bounded = BOUNDED_TEXT.matcher(name);
    return bounded.matches()
        ? unlessCutOff(converted(inner, KeyType.TEXT), Integer.parseInt(bounded.group(1)))
        : converted(inner, CASTS.get(name));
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
    if (length > Rows.MAX_VALUES) {
      return Template.UNKNOWN;
    }
    List<@Nullable Object> values = new ArrayList<>(length);
    for (int i = 0; i < length; i++) {
      values.add(java.lang.reflect.Array.get(array, i));
    }
    return new OneOf(values);
  }
}
