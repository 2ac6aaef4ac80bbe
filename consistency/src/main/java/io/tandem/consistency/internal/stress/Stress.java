package io.tandem.consistency.internal.stress;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionService;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/**
 * The result of running a workload on some threads.
 *
 * @param attempts without the final reads
 * @param reruns how many attempts the target aborted and ran again
 * @param elapsed without the final reads
 */
public record Stress(Recording recording, int attempts, int reruns, Duration elapsed) {
  /** Runs a workload, and then reads every key once more. */
  public static Stress run(Target target, Workload workload, int threads)
      throws SQLException, InterruptedException {
    AtomicInteger clock = new AtomicInteger();
    List<Journal> journals =
        IntStream.range(0, threads).mapToObj(p -> new Journal(p, threads, clock)).toList();
    long start = System.nanoTime();
    runAll(target, workload.plans(), journals);
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    int reruns = journals.stream().mapToInt(Journal::reruns).sum();
    int attempts = journals.stream().mapToInt(journal -> journal.attempts().size()).sum();
    runAll(target, workload.finalReads(), journals.subList(0, 1));
    return new Stress(
        new Recording(journals.stream().flatMap(journal -> journal.attempts().stream())),
        attempts,
        reruns,
        elapsed);
  }

  private static void runAll(Target target, List<Workload.Plan> plans, List<Journal> journals)
      throws SQLException, InterruptedException {
    AtomicInteger next = new AtomicInteger();
    CountDownLatch started = new CountDownLatch(journals.size());
    ExecutorService threads = Executors.newFixedThreadPool(journals.size());
    try {
      CompletionService<Journal> finished = new ExecutorCompletionService<>(threads);
      for (Journal journal : journals) {
        Future<Journal> unused =
            finished.submit(
                () -> {
                  started.countDown();
                  started.await();
                  for (int i = next.getAndIncrement();
                      i < plans.size();
                      i = next.getAndIncrement()) {
                    target.run(plans.get(i), journal);
                  }
                  return journal;
                });
      }
      for (int i = 0; i < journals.size(); i++) {
        finished.take().get();
      }
    } catch (ExecutionException e) {
      if (e.getCause() instanceof SQLException failure) {
        throw failure;
      }
      throw new IllegalStateException("A transaction failed", e.getCause());
    } finally {
      next.set(plans.size());
      threads.shutdownNow();
      // The caller is about to close the target, which must not be in use by then.
      threads.awaitTermination(1, TimeUnit.MINUTES);
    }
  }

  /** The share of attempts that the target aborted. */
  public double abortRate() {
    return (double) reruns / attempts;
  }
}
