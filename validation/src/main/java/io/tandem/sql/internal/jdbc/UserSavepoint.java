package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.catalog.TableName;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** A savepoint that a user has set. */
record UserSavepoint(int id, @Nullable String name) implements Savepoint {
  private static final AtomicInteger IDS = new AtomicInteger();

  UserSavepoint(@Nullable String name) {
    this(IDS.incrementAndGet(), name);
  }

  String identifier() {
    return name != null ? TableName.quote(name) : "user_" + Integer.toUnsignedString(id);
  }

  @Override
  public int getSavepointId() throws SQLException {
    if (name != null) {
      throw new SQLException("A named savepoint has no id", "3B001");
    }
    return id;
  }

  @Override
  public String getSavepointName() throws SQLException {
    if (name == null) {
      throw new SQLException("An unnamed savepoint has no name", "3B001");
    }
    return name;
  }
}
