package io.tandem.bench.articles;

import io.tandem.stm.internal.bridge.Aborts;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.Histogram;

/**
 * What one variant did in one turn.
 *
 * @param commits all operations, those of the lead-in and those that ended late included
 * @param aborts runs of an atomic block that lost a conflict in the same time
 * @param latencies in nanoseconds
 */
record Turn(double perSecond, long commits, long aborts, Histogram latencies) {
  private static final int DIGITS = 2;

  private record Share(long inTime, long all, Histogram latencies) {}

  /**
   * Runs the clients, after a lead-in of a quarter of the time, in which threads start and queues
   * form. Only operations that end within the time count towards the rate.
   */
  static Turn take(
      ExecutorService executor, Contestant contestant, int readPercent, int threads, int millis)
      throws InterruptedException, ExecutionException {
    long length = TimeUnit.MILLISECONDS.toNanos(millis);
    long start = System.nanoTime() + length / 4;
    List<Callable<Share>> clients = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      int client = i;
      clients.add(() -> work(contestant, client, readPercent, start, length));
    }
    long abortsBefore = Aborts.count();
    long inTime = 0;
    long all = 0;
    Histogram latencies = new Histogram(DIGITS);
    for (Future<Share> done : executor.invokeAll(clients)) {
      Share share = done.get();
      inTime += share.inTime;
      all += share.all;
      latencies.add(share.latencies);
    }
    return new Turn(inTime * 1e9 / length, all, Aborts.count() - abortsBefore, latencies);
  }

  private static Share work(
      Contestant contestant, int client, int readPercent, long start, long length)
      throws SQLException {
    SplittableRandom random = new SplittableRandom();
    Histogram latencies = new Histogram(DIGITS);
    long inTime = 0;
    long all = 0;
    for (long began = System.nanoTime() - start; began < length; all++) {
      contestant.operate(client, readPercent, random);
      long ended = System.nanoTime() - start;
      if (ended >= 0) {
        latencies.recordValue(ended - began);
        inTime += ended < length ? 1 : 0;
      }
      began = ended;
    }
    return new Share(inTime, all, latencies);
  }
}
