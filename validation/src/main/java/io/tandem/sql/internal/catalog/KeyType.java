package io.tandem.sql.internal.catalog;

import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The column types whose equality Tandem can mirror. Two values that the database holds equal have
 * canonical forms with one hash. For any other type, or any value that the database would have to
 * convert in a way of its own, there is no canonical form, and the footprint widens.
 */
public enum KeyType {
  INTEGER(0L),
  /** Text under a collation in which only identical strings are equal. */
  TEXT(""),
  UUID(new UUID(0, 0)),
  BOOLEAN(false),
  DATE(LocalDate.EPOCH);

  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
  private static final int LONG_DIGITS = 19;

  @SuppressWarnings("ImmutableEnumChecker") // Each is an immutable value.
  private final Object example;

  KeyType(Object example) {
    this.example = example;
  }

  public Object example() {
    return example;
  }

  /** Returns the canonical form, or null if there is none. */
  public @Nullable Object canonical(Object value) {
    return switch (this) {
      case INTEGER -> wholeNumber(value);
      case TEXT -> value instanceof String ? value : null;
      case UUID ->
          value instanceof String text && UUID_TEXT.matcher(text).matches()
              ? java.util.UUID.fromString(text)
              : value instanceof java.util.UUID ? value : null;
      case BOOLEAN -> value instanceof Boolean ? value : null;
      // Drivers send years outside this range as infinity, or count eras differently.
      case DATE ->
          value instanceof LocalDate date && date.getYear() >= 1600 && date.getYear() <= 9999
              ? value
              : null;
    };
  }

  /** The canonical form of a value as PostgreSQL prints it, or null if there is none. */
  public @Nullable Object parse(String text) {
    try {
      return canonical(
          switch (this) {
            case INTEGER -> new BigDecimal(text);
            case TEXT, UUID -> text;
            case BOOLEAN -> text.equals("t");
            case DATE -> LocalDate.parse(text);
          });
    } catch (NumberFormatException | DateTimeParseException e) {
      return null;
    }
  }

  private static @Nullable Object wholeNumber(Object value) {
    if (value instanceof Long) {
      return value;
    }
    if (value instanceof Integer || value instanceof Short || value instanceof Byte) {
      return ((Number) value).longValue();
    }
    if (value instanceof BigDecimal decimal
        && decimal.precision() - decimal.scale() <= LONG_DIGITS) {
      try {
        return decimal.longValueExact();
      } catch (ArithmeticException e) {
        return null;
      }
    }
    return null;
  }

  public @Nullable Object read(ResultSet row, int column) throws SQLException {
    return this == DATE ? row.getObject(column, LocalDate.class) : row.getObject(column);
  }

  /** Adds a canonical value to a hash, in the same way in every JVM. */
  public static long hash(long hash, Object value) {
    if (value instanceof String text) {
      // Hashed as the driver sends it, and without the spaces that a column's length may cut off.
      byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
      int length = bytes.length;
      while (length > 0 && bytes[length - 1] == ' ') {
        length--;
      }
      for (int i = 0; i < length; i++) {
        hash = (hash ^ bytes[i]) * 0x100000001B3L;
      }
      return mix(hash, length);
    } else if (value instanceof java.util.UUID id) {
      return mix(mix(hash, id.getMostSignificantBits()), id.getLeastSignificantBits());
    } else if (value instanceof LocalDate date) {
      return mix(hash, date.toEpochDay());
    }
    return mix(hash, value instanceof Boolean flag ? (flag ? 1 : 0) : (Long) value);
  }

  private static long mix(long hash, long value) {
    long mixed = (hash + value) * 0x9E3779B97F4A7C15L;
    mixed = (mixed ^ (mixed >>> 32)) * 0xD6E8FEB86659FD93L;
    return mixed ^ (mixed >>> 32);
  }
}
