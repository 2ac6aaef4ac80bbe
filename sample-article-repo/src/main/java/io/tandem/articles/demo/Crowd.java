package io.tandem.articles.demo;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.client.RequestException;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Window;
import io.tandem.stm.Atomic;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Clients that add, find and remove copies of the imported articles, all at once. They share those
 * articles' names, and each also has a keyword of its own, for which it knows the right answer.
 */
final class Crowd {
  static final int CLIENTS = 8;
  private static final int ROUNDS = 15;

  record Tally(int inserts, int removes, int finds, int failures, int wrongAnswers) {}

  private final ArticleClient client;
  private final ArticleRepository repository;
  private final List<Draft> originals;
  private final AtomicInteger inserts = new AtomicInteger();
  private final AtomicInteger removes = new AtomicInteger();
  private final AtomicInteger finds = new AtomicInteger();
  private final AtomicInteger failures = new AtomicInteger();
  private final AtomicInteger wrongAnswers = new AtomicInteger();

  Crowd(ArticleClient client, ArticleRepository repository, List<Draft> originals) {
    this.client = client;
    this.repository = repository;
    this.originals = originals;
  }

  Tally run() throws InterruptedException, ExecutionException {
    List<Member> members = IntStream.range(0, CLIENTS).mapToObj(Member::new).toList();
    ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    try {
      for (Future<?> member : threads.invokeAll(members)) {
        member.get();
      }
    } finally {
      threads.shutdownNow();
    }
    return new Tally(inserts.get(), removes.get(), finds.get(), failures.get(), wrongAnswers.get());
  }

  private final class Member implements Callable<@Nullable Void> {
    private final String keyword = UUID.randomUUID().toString();
    private final Deque<Article> mine = new ArrayDeque<>();
    private final Random random;

    Member(int seed) {
      random = new Random(seed);
    }

    @Override
    public @Nullable Void call() throws RequestException, SQLException {
      for (int round = 1; round <= ROUNDS; round++) {
        mine.add(client.add(copy("copy " + round)));
        inserts.incrementAndGet();
        if (round % 3 == 0) {
          failHalfway(copy("doomed " + round), mine.getFirst().id());
        }
        if (round % 2 == 0) {
          client.remove(mine.removeFirst().id());
          removes.incrementAndGet();
        }
        find();
      }
      return null;
    }

    private Draft copy(String citationKey) {
      Draft original = originals.get(random.nextInt(originals.size()));
      List<String> keywords = List.of(original.keywords().get(0), keyword);
      return new Draft(original.title(), original.authors(), keywords, null, citationKey);
    }

    /** The server offers no way to ask for a failure, so this one calls its repository. */
    private void failHalfway(Draft draft, long id) throws SQLException {
      try {
        Atomic.run(
            tx -> {
              repository.insert(draft);
              repository.remove(id);
              throw new PlannedFailure();
            });
      } catch (PlannedFailure expected) {
        failures.incrementAndGet();
      }
    }

    private void find() throws RequestException {
      expect(client.find(null, keyword, Window.FIRST).articles().equals(List.copyOf(mine)));
      Article latest = mine.getLast();
      String author = latest.authors().get(0);
      expect(client.find(author, keyword, Window.FIRST).articles().contains(latest));
    }

    private void expect(boolean right) {
      finds.incrementAndGet();
      if (!right) {
        wrongAnswers.incrementAndGet();
      }
    }
  }

  private static final class PlannedFailure extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
