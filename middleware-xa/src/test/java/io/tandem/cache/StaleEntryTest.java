package io.tandem.cache;

import static io.tandem.rig.Rig.await;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.sql.Guard;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Figure 4.7 of Dias's thesis, and its mirror. A writer changes a row and finds nothing to evict
 * from a hand-kept cache; a reader then caches the old row; both commit.
 */
class StaleEntryTest {
  private static final String SCHEMA = "CREATE TABLE numbers (n INT PRIMARY KEY)";

  private enum Race {
    DELETE("DELETE FROM numbers WHERE n = 10", true),
    INSERT("INSERT INTO numbers VALUES (10)", false);

    final String sql;
    final boolean presentBefore;

    Race(String sql, boolean presentBefore) {
      this.sql = sql;
      this.presentBefore = presentBefore;
    }
  }

  private record Result(boolean cached, boolean inDatabase, int readerAttempts) {}

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinatorsAndLevels")
  void loadRacingDelete_unguarded_cachesTheDeletedRow(Setup setup) throws Exception {
    assertThat(race(setup.with(Guard.NONE), Race.DELETE)).isEqualTo(new Result(true, false, 1));
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinatorsAndLevels")
  void loadRacingDelete_validated_isRerun(Setup setup) throws Exception {
    assertThat(race(setup, Race.DELETE)).isEqualTo(new Result(false, false, 2));
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinatorsAndLevels")
  void loadRacingInsert_unguarded_cachesTheAbsence(Setup setup) throws Exception {
    assertThat(race(setup.with(Guard.NONE), Race.INSERT)).isEqualTo(new Result(false, true, 1));
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinatorsAndLevels")
  void loadRacingInsert_validated_isRerun(Setup setup) throws Exception {
    assertThat(race(setup, Race.INSERT)).isEqualTo(new Result(true, true, 2));
  }

  private static Result race(Setup setup, Race race) throws Exception {
    try (Rig rig = new Rig(setup, SCHEMA)) {
      if (race.presentBefore) {
        rig.update("INSERT INTO numbers VALUES (10)");
      }
      TxMap<Integer, Boolean> isPresent = new TxMap<>();
      CountDownLatch written = new CountDownLatch(1);
      CountDownLatch loaded = new CountDownLatch(1);
      Future<?> writer =
          start(
              () ->
                  Atomic.call(
                      tx -> {
                        rig.update(race.sql);
                        Boolean evicted = isPresent.remove(10);
                        written.countDown();
                        await(loaded);
                        return evicted;
                      }));
      await(written);

      AtomicInteger attempts = new AtomicInteger();
      Atomic.run(
          tx -> {
            attempts.incrementAndGet();
            if (!isPresent.containsKey(10)) {
              isPresent.put(10, rig.one("SELECT n FROM numbers WHERE n = ?", 10) != null);
            }
            loaded.countDown();
            join(writer);
          });
      return new Result(
          isPresent.get(10), !rig.committed("SELECT n FROM numbers").isEmpty(), attempts.get());
    }
  }
}
