package io.tandem.rig;

import io.tandem.Tandem;
import io.tandem.testing.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.sql.DataSource;

/** A Tandem on a database of its own, and short ways to run SQL through it. */
public final class Rig implements AutoCloseable {
  private static final int POOL_SIZE = 10;
  private static final int PATIENCE_SECONDS = 60;

  public final TestDatabase database;
  public final Tandem tandem;
  public final DataSource db;

  private final Path log;

  public Rig(Setup setup, String... schema) throws SQLException, IOException {
    this(setup, builder -> {}, schema);
  }

  public Rig(Setup setup, Consumer<Tandem.Builder> extra, String... schema)
      throws SQLException, IOException {
    database = setup.engine().create().withOptions(setup.driverOptions());
    database.execute(schema);
    Tandem.Builder builder = Tandem.builder().guard(setup.guard());
    log = setup.twoPhase() ? Files.createTempDirectory("tandem-log") : null;
    if (setup.twoPhase()) {
      builder
          .xaDatabase("main", database.xaDataSource(setup.level().jdbc), POOL_SIZE)
          .transactionLog(log);
    } else {
      builder.database("main", database.pool(POOL_SIZE, setup.level().jdbc));
    }
    extra.accept(builder);
    tandem = builder.build();
    db = tandem.dataSource("main");
  }

  public int update(String sql, Object... parameters) throws SQLException {
    try (Connection connection = db.getConnection();
        PreparedStatement statement = prepare(connection, sql, parameters)) {
      return statement.executeUpdate();
    }
  }

  /** The first column of each row. */
  public List<Long> longs(String sql, Object... parameters) throws SQLException {
    try (Connection connection = db.getConnection()) {
      return longs(connection, sql, parameters);
    }
  }

  /** The first column of the first row, or null. */
  public Long one(String sql, Object... parameters) throws SQLException {
    List<Long> values = longs(sql, parameters);
    return values.isEmpty() ? null : values.get(0);
  }

  /** Like {@link #longs}, but behind Tandem's back: what the database has committed. */
  public List<Long> committed(String sql, Object... parameters) throws SQLException {
    try (Connection connection = DriverManager.getConnection(database.url())) {
      return longs(connection, sql, parameters);
    }
  }

  public static List<Long> longs(Connection connection, String sql, Object... parameters)
      throws SQLException {
    try (PreparedStatement statement = prepare(connection, sql, parameters);
        ResultSet rows = statement.executeQuery()) {
      List<Long> values = new ArrayList<>();
      while (rows.next()) {
        values.add(rows.getLong(1));
      }
      return values;
    }
  }

  public static PreparedStatement prepare(Connection connection, String sql, Object... parameters)
      throws SQLException {
    PreparedStatement statement = connection.prepareStatement(sql);
    for (int i = 0; i < parameters.length; i++) {
      statement.setObject(i + 1, parameters[i]);
    }
    return statement;
  }

  /** Starts work on a thread of its own. */
  public static <T> Future<T> start(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  public static <T> T join(Future<T> work)
      throws InterruptedException, ExecutionException, TimeoutException {
    return work.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
  }

  /** Runs work to its end on another thread, and so in another transaction. */
  public static <T> T elsewhere(Callable<T> work)
      throws InterruptedException, ExecutionException, TimeoutException {
    return join(start(work));
  }

  public static void await(CountDownLatch latch) throws InterruptedException {
    if (!latch.await(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
      throw new AssertionError("The other thread never got there");
    }
  }

  @Override
  public void close() throws SQLException, IOException {
    tandem.close();
    database.close();
    if (log != null) {
      try (Stream<Path> files = Files.walk(log)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }
}
