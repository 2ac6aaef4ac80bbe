package io.tandem.sql.internal.dialect.postgres;

import io.tandem.sql.internal.dialect.Dialect.Undo;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Rewinds a forward-only result set of PostgreSQL's driver.
 *
 * <p>The driver has no way to ask for scrollable generated keys, although it holds all the rows of
 * a write in memory. A copy could not convert values as the driver does. So this resets the
 * driver's own position, a protected field, as its {@code beforeFirst} would.
 */
final class PostgresRewind {
  private static final String DRIVER_CLASS = "org.postgresql.jdbc.PgResultSet";
  private static final int BEFORE_FIRST = -1;

  private static final ClassValue<Optional<Field>> POSITION =
      new ClassValue<>() {
        @Override
        protected Optional<Field> computeValue(Class<?> type) {
          return type.getName().equals(DRIVER_CLASS) ? position(type) : Optional.empty();
        }
      };

  private PostgresRewind() {}

  private static Optional<Field> position(Class<?> type) {
    try {
      Field field = type.getDeclaredField("currentRow");
      field.setAccessible(true);
      return Optional.of(field).filter(found -> found.getType() == int.class);
    } catch (NoSuchFieldException | InaccessibleObjectException | SecurityException e) {
      return Optional.empty();
    }
  }

  /** Empty for a driver that is built differently, or behind a pool that hides it. */
  static Optional<Undo> of(ResultSet rows) throws SQLException {
    ResultSet own = rows.isWrapperFor(ResultSet.class) ? rows.unwrap(ResultSet.class) : rows;
    return POSITION.get(own.getClass()).map(position -> () -> reset(own, position));
  }

  private static void reset(ResultSet rows, Field position) {
    try {
      position.setInt(rows, BEFORE_FIRST);
    } catch (IllegalAccessException e) {
      throw new LinkageError("The field was made accessible", e);
    }
  }
}
