package io.tandem.bench.articles;

import io.tandem.bench.Schedule;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/** Gives the variants their turns, and shows how far it has come. */
final class Contest implements AutoCloseable {
  /** The JIT needs several warm-ups before the first cell, and one before each of the others. */
  private static final int FIRST_WARMUPS = 4;

  private final Schedule schedule;
  private final List<Integer> threadCounts;
  private final int steps;
  private final ExecutorService executor = Executors.newCachedThreadPool();
  private final long start = System.nanoTime();
  private int step;

  Contest(Schedule schedule, List<Integer> threadCounts, int cells) {
    this.schedule = schedule;
    this.threadCounts = threadCounts;
    steps = cells * (schedule.rounds * threadCounts.size() + finalRounds(schedule));
  }

  static int finalRounds(Schedule schedule) {
    return 2 * schedule.rounds + 1;
  }

  void run(Cell cell, Map<Variant, Contestant> contestants)
      throws InterruptedException, ExecutionException, SQLException {
    warmUp(cell, contestants);
    for (int threads : threadCounts) {
      contestants.keySet().forEach(variant -> cell.sweep().add(new Point(variant, threads)));
    }
    for (int round = 1; round <= schedule.rounds; round++) {
      vacuum(contestants);
      for (int threads : threadCounts) {
        List<Point> points =
            cell.sweep().stream().filter(point -> point.threads() == threads).toList();
        takeTurns(cell, threads + " thread(s)", points, contestants);
      }
    }
    for (Variant variant : contestants.keySet()) {
      cell.finals().add(new Point(variant, cell.bestThreads(variant)));
    }
    vacuum(contestants);
    for (int round = 1; round <= finalRounds(schedule); round++) {
      takeTurns(cell, "each at its best", cell.finals(), contestants);
    }
  }

  private void warmUp(Cell cell, Map<Variant, Contestant> contestants)
      throws InterruptedException, ExecutionException, SQLException {
    show(cell.title() + ": warming up");
    for (int left = step == 0 ? FIRST_WARMUPS : 1; left > 0; left--) {
      for (Contestant contestant : contestants.values()) {
        // Alone first, which leaves the JIT a core.
        for (int threads : List.of(1, Collections.max(threadCounts))) {
          Turn.take(executor, contestant, cell.readPercent(), threads, schedule.warmup);
        }
        contestant.check(false);
      }
    }
  }

  private static void vacuum(Map<Variant, Contestant> contestants) throws SQLException {
    for (Contestant contestant : contestants.values()) {
      contestant.vacuum();
    }
  }

  private void takeTurns(
      Cell cell, String label, List<Point> points, Map<Variant, Contestant> contestants)
      throws InterruptedException, ExecutionException, SQLException {
    for (Point point : Schedule.order(points, step + 1)) {
      Contestant contestant = Objects.requireNonNull(contestants.get(point.variant()));
      point
          .turns()
          .add(Turn.take(executor, contestant, cell.readPercent(), point.threads(), schedule.time));
      contestant.check(false);
    }
    step++;
    StringBuilder line = new StringBuilder(cell.title() + ", " + label + ":");
    for (Point point : points) {
      Turn latest = point.turns().get(point.turns().size() - 1);
      line.append(String.format(Locale.ROOT, " %s %,.0f/s;", point.variant(), latest.perSecond()));
    }
    show(line.toString());
  }

  void show(String progress) {
    long seconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start);
    System.err.printf(
        Locale.ROOT,
        "[%3d%% %2d:%02d] %s%n",
        100 * step / steps,
        seconds / 60,
        seconds % 60,
        progress);
  }

  @Override
  public void close() {
    executor.shutdown();
  }
}
