package io.tandem.bench.sql;

import io.tandem.Tandem;
import io.tandem.bench.Schedule;
import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import io.tandem.testing.TestDatabase;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** The processor time that Tandem adds to plain JDBC code, in the thread that runs it. */
@Command(
    name = "overhead",
    description = "Client CPU time of a query, an update and a commit, beside the bare pool.")
public final class OverheadCommand implements Callable<Integer> {
  private static final int ORDERS = 1_000;
  private static final int LINES = 20;

  /** The two take turns this many times in a round, so that both meet the same machine. */
  private static final int SLICES = 10;

  @Mixin private final Schedule schedule = new Schedule(15, 20_000, 1_000);

  private final ThreadMXBean threads = ManagementFactory.getThreadMXBean();
  private final SplittableRandom random = new SplittableRandom(1);

  @Override
  public Integer call() throws Exception {
    schedule.check(1);
    try (Stage stage = new Stage()) {
      TestDatabase database = stage.newDatabase();
      database.execute(
          "CREATE TABLE orders (id INT PRIMARY KEY, total BIGINT)",
          "CREATE TABLE lines (order_id INT, no INT, item TEXT, price INT, PRIMARY KEY (order_id, no))",
          "INSERT INTO orders SELECT id, 0 FROM generate_series(0, %d) id".formatted(ORDERS - 1),
          "INSERT INTO lines SELECT id, no, 'item ' || no, no FROM orders, generate_series(1, %d) no"
              .formatted(LINES),
          "ANALYZE");
      DataSource bare = database.pool(1);
      DataSource guarded = stage.add(Tandem.open(database.pool(1))).dataSource();
      round(bare, guarded, schedule.warmup);
      List<Double> theirs = new ArrayList<>();
      List<Double> ours = new ArrayList<>();
      for (int round = 1; round <= schedule.rounds; round++) {
        double[] micros = round(bare, guarded, schedule.time);
        theirs.add(micros[0]);
        ours.add(micros[1]);
        System.err.printf(
            Locale.ROOT, "round %d: pool %.1f us; Tandem %.1f us%n", round, micros[0], micros[1]);
      }
      print(new Scores(theirs), new Scores(ours));
    }
    return 0;
  }

  private void print(Scores theirs, Scores ours) {
    Table table = new Table(List.of("bare pool, us", "Tandem, us", "ratio"));
    table.add(
        List.of(
            String.format(Locale.ROOT, "%.1f", theirs.median()),
            String.format(Locale.ROOT, "%.1f", ours.median()),
            ours.over(theirs).withRange()));
    table.print(
        "CPU time of the client thread for each transaction; median of "
            + schedule.rounds
            + " rounds");
  }

  private double[] round(DataSource bare, DataSource guarded, int millis) throws SQLException {
    double[] micros = new double[2];
    for (int slice = 0; slice < SLICES; slice++) {
      micros[0] += turn(bare, millis * 1_000_000L / SLICES) / SLICES;
      micros[1] += turn(guarded, millis * 1_000_000L / SLICES) / SLICES;
    }
    return micros;
  }

  /** Returns microseconds of processor time for each transaction. */
  private double turn(DataSource source, long nanos) throws SQLException {
    long start = System.nanoTime();
    long used = threads.getCurrentThreadCpuTime();
    long done = 0;
    do {
      total(source, random.nextInt(ORDERS));
      done++;
    } while (System.nanoTime() - start < nanos);
    return (threads.getCurrentThreadCpuTime() - used) / 1e3 / done;
  }

  private static void total(DataSource source, int order) throws SQLException {
    try (Connection connection = source.getConnection()) {
      connection.setAutoCommit(false);
      long total = 0;
      try (PreparedStatement query =
          connection.prepareStatement("SELECT no, item, price FROM lines WHERE order_id = ?")) {
        query.setInt(1, order);
        try (ResultSet rows = query.executeQuery()) {
          while (rows.next()) {
            total += rows.getInt(1) + rows.getString(2).length() + rows.getInt(3);
          }
        }
      }
      try (PreparedStatement update =
          connection.prepareStatement("UPDATE orders SET total = total + ? WHERE id = ?")) {
        update.setLong(1, total);
        update.setInt(2, order);
        update.executeUpdate();
      }
      connection.commit();
    }
  }
}
