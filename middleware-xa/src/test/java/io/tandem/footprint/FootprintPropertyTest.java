package io.tandem.footprint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.rig.FootprintRig.Sql;
import io.tandem.rig.Rig;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * If a write changes what another statement gives, their footprints overlap. For a query that shows
 * as a cache entry that is dropped, and for a second write as a transaction that is rerun.
 *
 * <p>{@code -Dfootprints.schemas} makes it longer, and {@code -Dfootprints.seed} starts elsewhere.
 */
class FootprintPropertyTest {
  private static final long SEED = Long.getLong("footprints.seed", 1);
  private static final int SCHEMAS = Integer.getInteger("footprints.schemas", 5);
  private static final int WRITES = 40;
  private static final int QUERIES = 20;
  private static final int ROWS = 40;
  private static final String UNSUPPORTED = "unsupported";

  @AutoClose private static final Site site = new Site();

  /** Pairs of one kind. */
  private static final class Tally {
    int pairs;
    int changed;
    int apart;

    /** Apart, although the statement names the very table that the write changed. */
    int narrow;

    void add(boolean differs, boolean overlaps, boolean sameTable) {
      pairs++;
      changed += differs ? 1 : 0;
      apart += overlaps ? 0 : 1;
      narrow += !overlaps && sameTable ? 1 : 0;
    }

    @Override
    public String toString() {
      return "%d pairs, %d changed, %d apart, %d of those on one table"
          .formatted(pairs, changed, apart, narrow);
    }
  }

  private final Tally queries = new Tally();
  private final Tally writes = new Tally();

  @ParameterizedTest
  @EnumSource
  @Timeout(3600)
  void write_thatChangesAnotherStatementsResult_overlapsIt(Engine engine) throws Exception {
    System.out.println("Footprints on " + engine + ", from seed " + SEED);
    List<Executable> trials = new ArrayList<>();
    for (long seed = SEED; seed < SEED + SCHEMAS; seed++) {
      long own = seed;
      trials.add(() -> tryOut(engine, own));
    }
    assertAll(trials);
    System.out.println("  queries: " + queries + "\n  second writes: " + writes);
    assertThat(queries.changed).isGreaterThan(queries.pairs / 25);
    assertThat(queries.narrow).isGreaterThan(queries.pairs / 20);
    assertThat(writes.changed).isGreaterThan(writes.pairs / 50);
    assertThat(writes.narrow).isGreaterThan(writes.pairs / 20);
  }

  private void tryOut(Engine engine, long seed) throws Exception {
    Random random = new Random(new Random(seed).nextLong());
    RandomSchema schema = new RandomSchema(random, engine);
    try (FootprintRig rig =
        new FootprintRig(site.emptyDatabase(engine), 3, schema.declared, schema.ddl)) {
      new Trial(rig, random, schema, new RandomSql(random, schema, engine), seed).run();
    }
  }

  /** One schema. */
  private final class Trial {
    private final FootprintRig rig;
    private final Random random;
    private final RandomSchema schema;
    private final RandomSql sql;
    private final long seed;
    private final List<String> misses = new ArrayList<>();
    private final List<Sql> cached = new ArrayList<>();
    private final List<List<String>> results = new ArrayList<>();

    Trial(FootprintRig rig, Random random, RandomSchema schema, RandomSql sql, long seed) {
      this.rig = rig;
      this.random = random;
      this.sql = sql;
      this.schema = schema;
      this.seed = seed;
    }

    void run() throws Exception {
      for (int i = 0; i < ROWS; i++) {
        checkAlone(sql.fill(sql.shape("insert"), 100));
      }
      for (int done = 0, tries = 0; done < WRITES && tries < 20 * WRITES; tries++) {
        String shape = sql.shape("write");
        Sql write = sql.fill(shape, random.nextBoolean() ? 0 : 100);
        // One that fails or finds no row would test nothing, unless a trigger takes its place.
        String outcome = rehearse(rig.pool.getConnection(), write);
        boolean idle = List.of("[count 0]", "[]").contains(outcome);
        if (!List.of("error", UNSUPPORTED).contains(outcome)
            && (!idle
                || (write.text().startsWith("DELETE")
                    && schema.triggered.contains(target(write))))) {
          renewQueries();
          checkSecondWrite(shape, write);
          checkQueries(write);
          done++;
        }
      }
      for (int i = 0; i < WRITES; i++) {
        checkAlone(sql.fill(sql.shape(i % 2 == 0 ? "update" : "write"), 50));
      }
      assertThat(misses).as("changes that went unnoticed in %s", schema.ddl).isEmpty();
    }

    private void renewQueries() throws SQLException {
      for (int i = 0; i < 3 && !cached.isEmpty(); i++) {
        cached.remove(0);
        results.remove(0);
      }
      while (cached.size() < QUERIES) {
        Sql query = sql.fill(sql.shape("query"), 50);
        // One that is not understood drops every entry when it runs, and so would hide stale ones.
        if (!cached.contains(query)
            && !outcome(() -> rig.truth(query)).equals("error")
            && rig.tandem.footprint(query.text()).isCacheable()) {
          cached.add(query);
          results.add(rig.cache.get(query));
        }
      }
    }

    /** No second write drops entries here, and the lookups see nearly any change of the table. */
    private void checkAlone(Sql write) throws SQLException {
      List<Sql> lookups = new ArrayList<>();
      for (int value = 0; value < RandomSql.NUMBERS; value++) {
        lookups.add(Sql.of("SELECT id, a, v FROM " + target(write) + " WHERE id = ?", value));
        lookups.add(Sql.of("SELECT id, a, v FROM " + target(write) + " WHERE a = ?", value));
      }
      lookups.forEach(rig.cache::get);
      outcome(() -> write.run(rig.db));
      for (Sql lookup : lookups) {
        expect(rig.cache.get(lookup).equals(rig.truth(lookup)), write, lookup);
      }
    }

    private void expect(boolean noticed, Sql write, Sql changed) {
      if (!noticed) {
        misses.add("%s%n  changed %s%n  with seed %d%n".formatted(write, changed, seed));
        rig.cache.invalidateAll();
      }
    }

    private void checkQueries(Sql write) throws SQLException {
      for (int i = 0; i < cached.size(); i++) {
        Sql query = cached.get(i);
        List<String> truth = rig.truth(query);
        boolean differs = !results.set(i, truth).equals(truth);
        boolean overlaps = !rig.hits(query);
        expect(overlaps || !differs, write, query);
        queries.add(differs, overlaps, query.text().contains(target(write)));
      }
    }

    /** Commits the write while a transaction that has seen a second one's outcome is open. */
    private void checkSecondWrite(String shape, Sql write) throws Exception {
      Sql second = rival(shape, write);
      String before = rehearse(rig.pool.getConnection(), second);
      AtomicInteger attempts = new AtomicInteger();
      AtomicReference<String> seen = new AtomicReference<>();
      TxRef<Boolean> memory = TxRef.of(false);
      // A rehearsal fires no deferred trigger, so one of those may yet refuse the write.
      boolean defers = schema.ddl.stream().anyMatch(each -> each.contains("DEFERRED"));
      Callable<?> committing = () -> commit(shape, write);
      Atomic.run(
          tx -> {
            if (attempts.incrementAndGet() == 1) {
              memory.set(true);
              seen.set(rehearse(rig.db.getConnection(), second));
              Rig.elsewhere(() -> defers ? outcome(committing) : committing.call());
            }
          });
      assertThat(seen.get()).as("%s through Tandem, seed %s", second, seed).isEqualTo(before);
      boolean differs = !rehearse(rig.pool.getConnection(), second).equals(before);
      boolean overlaps = attempts.get() > 1;
      expect(overlaps || !differs, write, second);
      writes.add(differs, overlaps, target(second).equals(target(write)));
    }

    /** A second write, most often of the same table. Generated ids would differ on each run. */
    private Sql rival(String shape, Sql write) throws SQLException {
      while (true) {
        Sql second = sql.fill(random.nextInt(4) == 0 ? shape : sql.shape("write"), 50);
        if (!second
                .text()
                .matches("INSERT INTO \\w+ \\(a.*RETURNING.*|SELECT .*INSERT INTO \\w+ \\(a.*")
            && (target(second).equals(target(write)) || random.nextInt(4) == 0)
            && !rehearse(rig.pool.getConnection(), second).equals(UNSUPPORTED)) {
          return second;
        }
      }
    }

    private boolean commit(String shape, Sql write) throws SQLException {
      if (write.parameters().isEmpty()) {
        return !write.runPlain(rig.db).isEmpty();
      }
      boolean allParameters = sql.fill(shape, 100).text().equals(write.text());
      int keys =
          random.nextInt(4) == 0 ? Statement.RETURN_GENERATED_KEYS : Statement.NO_GENERATED_KEYS;
      try (Connection connection = rig.db.getConnection();
          PreparedStatement statement = connection.prepareStatement(write.text(), keys)) {
        if (!allParameters || shape.matches("SELECT.*|.*RETURNING.*") || random.nextBoolean()) {
          return write.bind(statement).execute();
        }
        write.bind(statement).addBatch();
        sql.fill(shape, 100).bind(statement).addBatch();
        sql.fill(shape, 100).bind(statement).addBatch();
        return !outcome(statement::executeBatch).equals("error");
      }
    }
  }

  /** A partition or an heir counts as its parent. */
  private static String target(Sql write) {
    return write.text().replaceFirst("^(?:.*? TABLE \\()?\\w+ (?:INTO |FROM )?(t\\d).*", "$1");
  }

  /** Runs a write, takes it back, which frees its locks, and closes the connection. */
  private static String rehearse(Connection borrowed, Sql write) throws SQLException {
    try (Connection connection = borrowed) {
      connection.setAutoCommit(false);
      Savepoint start = connection.setSavepoint();
      String outcome = outcome(() -> write.run(connection));
      if (connection.isClosed()) {
        // The pool drops a connection on which a feature was not supported.
        return UNSUPPORTED;
      }
      connection.rollback(start);
      connection.commit();
      return outcome;
    }
  }

  private static String outcome(Callable<?> statement) {
    try {
      return String.valueOf(statement.call());
    } catch (SQLException expected) {
      return "error";
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
