package io.tandem.sql.internal.roundtrip;

import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.text.Template;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.sql.JDBCType;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Types;
import java.time.LocalDate;
import java.util.Arrays;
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
public final class Parameters implements Arguments {
  /** Calls one of the driver's setters. */
  @FunctionalInterface
  public interface Call {
    void apply(PreparedStatement statement, @Nullable Object value) throws SQLException;
  }

  /** A call, its value, and whether the database receives that value as it is. */
  private record Setter(Call call, @Nullable Object value, boolean exact) {
    void applyTo(PreparedStatement statement) throws SQLException {
      call.apply(statement, value instanceof Buffered buffered ? buffered.open() : value);
    }
  }

  /** What a stream held. */
  private sealed interface Buffered {
    Object open();
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Bytes(byte[] content) implements Buffered {
    @Override
    public InputStream open() {
      return new ByteArrayInputStream(content);
    }
  }

  private record Characters(String content) implements Buffered {
    @Override
    public Reader open() {
      return new StringReader(content);
    }
  }

  /** Covers all but the longest statements, and keeps a wrong position from taking the heap. */
  private static final int MAX_LISTED = 1024;

  private static final Setter[] NONE = {};

  /** By position, from 1. */
  private @Nullable Setter[] listed = NONE;

  /** By name, or by a position outside the list's range. */
  private Map<Object, Setter> others = Map.of();

  /**
   * Records a call.
   *
   * @param key the parameter's position or name
   * @param length how much of a stream to take, or a negative number for all of it
   */
  public void set(Object key, @Nullable Object value, boolean exact, long length, Call call)
      throws SQLException {
    Setter setter;
    try {
      setter = new Setter(call, frozen(value, length < 0 ? Long.MAX_VALUE : length), exact);
    } catch (IOException e) {
      throw new SQLException("The stream of parameter " + key + " failed", "58030", e);
    }
    if (key instanceof Integer position && isListed(position)) {
      if (position > listed.length) {
        listed = Arrays.copyOf(listed, Math.max(4, 2 * position));
      }
      listed[position - 1] = setter;
    } else {
      others = others.isEmpty() ? new LinkedHashMap<>() : others;
      others.put(Objects.requireNonNull(key, "parameter name"), setter);
    }
  }

  private static boolean isListed(int position) {
    return position >= 1 && position <= MAX_LISTED;
  }

  /** A copy that no later use can change. A statement may have to run more than once. */
  @SuppressWarnings("JavaUtilDate") // JDBC's date types extend it.
  private static @Nullable Object frozen(@Nullable Object value, long length) throws IOException {
    if (value == null || value instanceof Number || value instanceof String) {
      return value;
    } else if (value.getClass().isArray()) {
      int size = Array.getLength(value);
      Object copy = Array.newInstance(value.getClass().getComponentType(), size);
      System.arraycopy(value, 0, copy, 0, size);
      return copy;
    } else if (value instanceof Date date) {
      return date.clone();
    } else if (value instanceof InputStream bytes) {
      return new Bytes(bytes.readNBytes((int) Math.min(length, Integer.MAX_VALUE)));
    } else if (value instanceof Reader characters) {
      return new Characters(read(characters, length));
    }
    return value instanceof Calendar calendar ? calendar.clone() : value;
  }

  private static String read(Reader reader, long length) throws IOException {
    StringBuilder text = new StringBuilder();
    char[] chunk = new char[8192];
    while (text.length() < length) {
      int count = reader.read(chunk, 0, (int) Math.min(chunk.length, length - text.length()));
      if (count < 0) {
        break;
      }
      text.append(chunk, 0, count);
    }
    return text.toString();
  }

  public Parameters copy() {
    Parameters copy = new Parameters();
    copy.listed = listed.clone();
    copy.others = others.isEmpty() ? Map.of() : new LinkedHashMap<>(others);
    return copy;
  }

  public void clear() {
    Arrays.fill(listed, null);
    others = Map.of();
  }

  void applyTo(PreparedStatement statement) throws SQLException {
    for (Setter setter : listed) {
      if (setter != null) {
        setter.applyTo(statement);
      }
    }
    if (!others.isEmpty()) {
      for (Setter setter : others.values()) {
        setter.applyTo(statement);
      }
    }
  }

  @Override
  public @Nullable Object get(int position) {
    Setter setter =
        !isListed(position)
            ? others.get(position)
            : position <= listed.length ? listed[position - 1] : null;
    if (setter == null) {
      return Template.UNKNOWN;
    }
    return setter.value == null || setter.exact ? setter.value : Template.UNKNOWN;
  }

  /** Whether {@code setObject} with this target type sends the value as it is. */
  public static boolean keepsValue(@Nullable Object value, @Nullable Object target) {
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
