package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.footprint.Arguments;
import io.tandem.sql.internal.text.Template;
import java.io.InputStream;
import java.io.Reader;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.sql.JDBCType;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.util.Calendar;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The setter calls on a prepared statement, kept to be replayed on whichever connection runs it.
 */
final class Parameters implements Arguments {
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Setter(Method method, @Nullable Object[] arguments) {}

  /** By position, or by name. */
  private final Map<Object, Setter> setters;

  Parameters() {
    this(new LinkedHashMap<>());
  }

  private Parameters(Map<Object, Setter> setters) {
    this.setters = setters;
  }

  void set(Method method, @Nullable Object[] arguments) {
    for (int i = 1; i < arguments.length; i++) {
      arguments[i] = frozen(arguments[i]);
    }
    setters.put(
        Objects.requireNonNull(arguments[0], "parameter name"), new Setter(method, arguments));
  }

  /** A driver copies these when they are set, so callers reuse them. */
  @SuppressWarnings("JavaUtilDate") // JDBC's date types extend it.
  private static @Nullable Object frozen(@Nullable Object value) {
    if (value instanceof byte[] bytes) {
      return bytes.clone();
    } else if (value instanceof Object[] elements) {
      return elements.clone();
    } else if (value instanceof long[] longs) {
      return longs.clone();
    } else if (value instanceof int[] ints) {
      return ints.clone();
    } else if (value instanceof Date date) {
      return date.clone();
    }
    return value instanceof Calendar calendar ? calendar.clone() : ValueHandle.original(value);
  }

  Parameters copy() {
    return new Parameters(new LinkedHashMap<>(setters));
  }

  void clear() {
    setters.clear();
  }

  /** A stream can be sent only once. */
  boolean areRepeatable() {
    for (Setter setter : setters.values()) {
      if (setter.arguments[1] instanceof InputStream || setter.arguments[1] instanceof Reader) {
        return false;
      }
    }
    return true;
  }

  void applyTo(Statement statement) throws SQLException {
    for (Setter setter : setters.values()) {
      Handle.forward(statement, setter.method, setter.arguments);
    }
  }

  @Override
  public @Nullable Object get(int position) {
    Setter setter = setters.get(position);
    if (setter == null) {
      return Template.UNKNOWN;
    }
    String method = setter.method.getName();
    Object value = setter.arguments[1];
    if (method.equals("setNull") || value == null) {
      return null;
    }
    boolean converted = setter.arguments.length > 2 && !keepsValue(value, setter.arguments[2]);
    return converted ? Template.UNKNOWN : value;
  }

  /** Whether {@code setObject} with this target type sends the value as it is. */
  private static boolean keepsValue(Object value, @Nullable Object target) {
    Object code = target instanceof JDBCType type ? type.getVendorTypeNumber() : target;
    return switch (code instanceof Integer number ? number : Types.NULL) {
      case Types.VARCHAR, Types.NVARCHAR, Types.LONGVARCHAR -> value instanceof String;
      case Types.BIGINT -> value instanceof Long || value instanceof Integer;
      case Types.INTEGER -> value instanceof Integer || value instanceof Short;
      case Types.SMALLINT -> value instanceof Short;
      case Types.NUMERIC, Types.DECIMAL ->
          value instanceof BigDecimal number && number.scale() == 0;
      case Types.BOOLEAN, Types.BIT -> value instanceof Boolean;
      case Types.DATE -> value instanceof LocalDate;
      case Types.OTHER -> value instanceof UUID || value instanceof String;
      default -> false;
    };
  }
}
