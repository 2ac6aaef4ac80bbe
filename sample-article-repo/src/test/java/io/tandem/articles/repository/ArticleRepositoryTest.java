package io.tandem.articles.repository;

import static io.tandem.articles.repository.Window.FIRST;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.stm.Atomic;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(Engine.class)
class ArticleRepositoryTest {
  private static final Draft RECOVERY =
      new Draft(
          "Principles of Transaction-Oriented Database Recovery",
          List.of("Theo Härder", "Andreas Reuter"),
          List.of("Recovery", "databases"),
          "papers/recovery.pdf",
          "haerder1983");
  private static final Draft BOOK =
      new Draft(
          "Transaction Processing: Concepts and Techniques",
          List.of("Jim Gray", "Andreas Reuter"),
          List.of("recovery", "locking"));

  @Parameter Engine engine;

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private TestDatabase database;
  private HikariDataSource pool;
  private Tandem tandem;
  private ArticleRepository repository;

  @BeforeEach
  void open() throws SQLException {
    database = engine.create();
    pool = database.pool(8);
    start();
  }

  @AfterEach
  void close() throws SQLException {
    threads.shutdownNow();
    tandem.close();
    database.close();
  }

  @Test
  void find_byEitherNameOrBoth_whateverTheSpelling() throws Exception {
    Article recovery = insert(RECOVERY);
    Article book = insert(BOOK);

    assertThat(repository.findByAuthor("HA\u0308RDER, theo", FIRST).articles())
        .containsExactly(RECOVERY.withId(recovery.id()));
    assertThat(repository.findByKeyword("RECOVERY", FIRST).articles())
        .containsExactly(recovery, book);
    assertThat(repository.findByBoth("Andreas Reuter", "locking", FIRST).articles())
        .containsExactly(book);
    assertThat(repository.findByAuthor("Reuter", FIRST).total()).isZero();
  }

  @Test
  void find_pagesInOrderOfId() throws Exception {
    List<Article> all = new ArrayList<>(repository.insertAll(numbered(150)));
    all.sort((a, b) -> Long.compare(a.id(), b.id()));
    Page expected = new Page(150, 145, 10, all.subList(145, 150));

    assertThat(repository.findByKeyword("shared", new Window(145, 10))).isEqualTo(expected);
    assertThat(repository.findAll(new Window(145, 10))).isEqualTo(expected);
  }

  @Test
  void insert_theSameAgain_addsNothing() throws Exception {
    assertThat(repository.insertAll(List.of(BOOK, RECOVERY, BOOK))).hasSize(2);

    assertThat(repository.insert(BOOK)).isEmpty();
    assertConsistent(2);
  }

  @Test
  void insert_longestAndOddestText_comesBackWhole() throws Exception {
    // Random ideographs take three bytes each and do not compress.
    StringBuilder name = new StringBuilder();
    new Random(1).ints(800, 0x4E00, 0x9FA0).forEach(name::appendCodePoint);
    Draft draft =
        new Draft(
            "😀".repeat(5000),
            List.of(name.toString(), name.toString()),
            List.of("'); DROP TABLE articles; --"));
    Article article = insert(draft);

    assertThat(repository.findByAuthor(name.toString(), FIRST).articles()).containsExactly(article);
    assertThat(repository.remove(article.id())).isTrue();
    assertConsistent(0);
  }

  @Test
  void remove_leavesNothingInCacheIndexesOrRows() throws Exception {
    Article recovery = insert(RECOVERY);
    Article book = insert(BOOK);
    assertThat(repository.get(book.id())).contains(book);

    assertThat(repository.remove(book.id())).isTrue();

    assertThat(repository.remove(book.id())).isFalse();
    assertThat(repository.get(book.id())).isEmpty();
    assertThat(repository.findByKeyword("recovery", FIRST).articles()).containsExactly(recovery);
    assertConsistent(1);
    assertThat(insert(BOOK).id()).isGreaterThan(book.id());
  }

  @Test
  void enclosingBlockThrows_nothingChanges() throws Exception {
    Article book = insert(BOOK);

    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      Article added = insert(RECOVERY);
                      repository.remove(book.id());
                      assertThat(repository.findByKeyword("recovery", FIRST).articles())
                          .containsExactly(added);
                      throw new IllegalStateException("planned");
                    }))
        .hasMessage("planned");

    assertThat(repository.findByKeyword("recovery", FIRST).articles()).containsExactly(book);
    assertConsistent(1);
  }

  @Test
  void lastStatementFails_nothingIsHalfWritten() throws Exception {
    database.execute("ALTER TABLE article_keywords ADD CHECK (name_key <> 'locking')");

    assertThatThrownBy(() -> repository.insertAll(List.of(RECOVERY, BOOK)))
        .isInstanceOf(SQLException.class);

    assertConsistent(0);
  }

  @Test
  void restart_rebuildsTheIndexes() throws Exception {
    Article recovery = insert(RECOVERY);
    repository.remove(insert(BOOK).id());

    tandem.close();
    start();

    assertThat(repository.findByAuthor("Andreas Reuter", FIRST).articles())
        .containsExactly(recovery);
    assertConsistent(1);
  }

  @Test
  void firstWritesAfterARestart_keepWhatWasLoaded() throws Exception {
    Article recovery = insert(RECOVERY);
    Article book = insert(BOOK);
    tandem.close();
    start();

    repository.remove(recovery.id());
    Article added = insert(new Draft("New", List.of("Jim Gray", "JIM GRAY"), List.of("new")));

    assertThat(repository.findByKeyword("recovery", FIRST).articles()).containsExactly(book);
    assertThat(repository.findByAuthor("Jim Gray", FIRST).articles()).containsExactly(book, added);
    assertConsistent(2);
  }

  @Test
  void insertFindAndRemove_areTrackedRowByRow() throws Exception {
    insert(RECOVERY);
    long id = insert(BOOK).id();
    repository.findByKeyword("recovery", FIRST);
    repository.remove(id);

    assertThat(tandem.stats().widenedStatements()).as("the scan at start").isEqualTo(1);
  }

  @Test
  void comparison_reportsWritesThatBypassedTandem() throws Exception {
    long id = insert(BOOK).id();
    assertThat(repository.get(id)).isPresent();

    database.execute("DELETE FROM article_keywords WHERE name_key = 'locking'");
    database.execute("UPDATE articles SET title = 'Changed'");
    database.execute("DELETE FROM article_authors");
    database.execute("INSERT INTO authors VALUES ('x', 'X')");
    database.execute("INSERT INTO article_authors VALUES ('x', " + id + ")");

    assertThat(Comparison.of(repository).mismatches())
        .contains(
            "Only memory has \"locking\" among the keywords of article " + id + ".",
            "Only the database has \"x\" among the authors of article " + id + ".",
            "The cache and the database differ on article " + id + ".");
  }

  @Test
  void writersThatShareNames_doNotConflict() throws Exception {
    Article old = insert(BOOK);
    // A name gets its set with its second article.
    insert(new Draft("Second", BOOK.authors(), BOOK.keywords()));
    CountDownLatch written = new CountDownLatch(1);
    CountDownLatch othersCommitted = new CountDownLatch(1);
    AtomicInteger attempts = new AtomicInteger();
    Future<Boolean> slow =
        threads.submit(
            () ->
                Atomic.call(
                    tx -> {
                      attempts.incrementAndGet();
                      insert(new Draft("Slow", BOOK.authors(), BOOK.keywords()));
                      written.countDown();
                      return othersCommitted.await(10, SECONDS);
                    }));
    assertThat(written.await(10, SECONDS)).isTrue();

    insert(new Draft("Quick", BOOK.authors(), BOOK.keywords()));
    repository.remove(old.id());
    othersCommitted.countDown();

    assertThat(slow.get()).isTrue();
    assertThat(attempts).hasValue(1);
    assertConsistent(3);
  }

  @Test
  void concurrentImportsInAnyOrder_addEachArticleOnce() throws Exception {
    List<Callable<Integer>> imports = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      List<Draft> drafts = new ArrayList<>(numbered(100));
      Collections.shuffle(drafts, new Random(seed));
      imports.add(() -> repository.insertAll(drafts).size());
    }

    assertThat(sum(imports)).isEqualTo(100);
    assertConsistent(100);
  }

  @Test
  void concurrentMix_keepsMemoryEqualToTheDatabase() throws Exception {
    long seed = Long.getLong("seed", 2008);
    System.out.println("ArticleRepositoryTest seed: " + seed);
    List<Callable<Integer>> clients = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      Random random = new Random(seed + i);
      clients.add(() -> churn(random));
    }

    assertConsistent(sum(clients));
  }

  /** Fights over a dozen articles, and returns how many more it added than removed. */
  private int churn(Random random) throws SQLException {
    List<Draft> drafts = numbered(12);
    int gained = 0;
    for (int step = 0; step < 60; step++) {
      Draft draft = drafts.get(random.nextInt(drafts.size()));
      if (random.nextBoolean()) {
        gained += repository.insert(draft).isPresent() ? 1 : 0;
      } else {
        for (Article found : repository.findByAuthor(draft.authors().get(0), FIRST).articles()) {
          assertThat(found).isEqualTo(draft.withId(found.id()));
          gained -= repository.remove(found.id()) ? 1 : 0;
        }
      }
    }
    return gained;
  }

  private int sum(List<Callable<Integer>> tasks) throws Exception {
    int sum = 0;
    for (Future<Integer> result : threads.invokeAll(tasks)) {
      sum += result.get();
    }
    return sum;
  }

  private void start() throws SQLException {
    Schema.migrate(pool);
    tandem = Tandem.open(pool);
    repository = new ArticleRepository(tandem);
  }

  private Article insert(Draft draft) throws SQLException {
    return repository.insert(draft).orElseThrow();
  }

  private void assertConsistent(long articles) throws SQLException {
    Comparison comparison = Comparison.of(repository);
    assertThat(comparison.mismatches()).isEmpty();
    assertThat(comparison.articles()).isEqualTo(articles);
  }

  private static List<Draft> numbered(int count) {
    return IntStream.range(0, count)
        .mapToObj(
            i -> new Draft("Title " + i, List.of("Author " + i), List.of("shared", "k" + i % 5)))
        .toList();
  }
}
