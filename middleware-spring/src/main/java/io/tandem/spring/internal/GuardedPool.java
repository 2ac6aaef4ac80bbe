package io.tandem.spring.internal;

import io.tandem.Tandem;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.jdbc.GuardedDataSource;
import io.tandem.sql.internal.pool.Pool;
import java.sql.Connection;
import java.sql.ConnectionBuilder;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.datasource.DelegatingDataSource;

/**
 * Hands out Tandem's connections, and unwraps to the pool, where Boot looks for its metrics.
 *
 * <p>Tandem starts at its first use by anything but the migrations. If they come first, they get
 * the pool's own connections: no memory can be stale yet, their scripts may do what Tandem refuses,
 * and a change feed's listeners need their tables.
 */
public final class GuardedPool extends DelegatingDataSource {
  private final String name;
  private final Supplier<Tandem.Builder> settings;
  private final BooleanSupplier migrating;
  private final ReentrantLock starting = new ReentrantLock();
  private volatile @Nullable Tandem tandem;

  GuardedPool(
      String name, DataSource pool, Supplier<Tandem.Builder> settings, BooleanSupplier migrating) {
    super(pool);
    this.name = name;
    this.settings = settings;
    this.migrating = migrating;
  }

  /** Whether a bean is, or wraps, a DataSource of any Tandem. Asking starts none. */
  public static boolean isGuarded(DataSource source) {
    try {
      return source.isWrapperFor(GuardedDataSource.class);
    } catch (SQLException | RuntimeException cannotTell) {
      return false;
    }
  }

  /** Tandem's own DataSource behind a bean, if there is one. */
  public static Optional<GuardedDataSource> guardOf(DataSource source) {
    return find(source, GuardedDataSource.class);
  }

  /** Whether a bean's connections are still the pool's own. */
  public static boolean isLeftToMigrations(DataSource source) {
    return find(source, GuardedPool.class).filter(pool -> pool.tandem == null).isPresent();
  }

  private static <T> Optional<T> find(DataSource source, Class<T> type) {
    try {
      return isGuarded(source) && source.isWrapperFor(type)
          ? Optional.of(source.unwrap(type))
          : Optional.empty();
    } catch (SQLException e) {
      throw new IllegalStateException(source + " does not unwrap to what it says it wraps", e);
    }
  }

  Tandem tandem() {
    Tandem started = tandem;
    if (started != null) {
      return started;
    }
    // First and unlocked, since this creates beans that may come here themselves.
    Tandem.Builder builder = settings.get();
    starting.lock();
    try {
      if (tandem == null) {
        tandem = builder.build();
      }
      return tandem;
    } catch (IllegalStateException e) {
      throw new TandemStartException(String.valueOf(e.getMessage()), e);
    } finally {
      starting.unlock();
    }
  }

  /** Throws if Tandem will refuse this database. Any other trouble is left to the real start. */
  void checkSupported() {
    try (Connection connection = obtainTargetDataSource().getConnection()) {
      Pool.dialectOf(connection.getMetaData());
    } catch (SQLFeatureNotSupportedException e) {
      throw new TandemStartException("Cannot use database '" + name + "': " + e.getMessage(), e);
    } catch (SQLException e) {
      Diagnostics.LOG.log(System.Logger.Level.DEBUG, "The database cannot be asked what it is", e);
    }
  }

  void closeTandem() {
    Tandem started = tandem;
    if (started != null) {
      started.close();
    }
  }

  private DataSource source() {
    return tandem == null && migrating.getAsBoolean()
        ? obtainTargetDataSource()
        : tandem().dataSource(name);
  }

  @Override
  public Connection getConnection() throws SQLException {
    return source().getConnection();
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    return source().getConnection(user, password);
  }

  @Override
  public ConnectionBuilder createConnectionBuilder() throws SQLException {
    throw new SQLFeatureNotSupportedException("Its connections would get round Tandem's guard");
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    if (type == DataSource.class) {
      // Boot 3 finds the URL this way, for migrations that have credentials of their own.
      return obtainTargetDataSource().unwrap(type);
    }
    return type == GuardedDataSource.class
        ? tandem().dataSource(name).unwrap(type)
        : super.unwrap(type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type == GuardedDataSource.class || super.isWrapperFor(type);
  }

  @Override
  public String toString() {
    return "Tandem's guard on " + obtainTargetDataSource();
  }
}
