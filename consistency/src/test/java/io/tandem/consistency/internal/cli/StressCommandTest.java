package io.tandem.consistency.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.consistency.History;
import io.tandem.consistency.Model;
import io.tandem.consistency.Seeds;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.internal.engine.Algorithm;
import io.tandem.testing.TestDatabase;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Short seeded runs on the real Tandem and on the reference engines. */
class StressCommandTest {
  @TempDir Path folder;

  private static Console stress(long seed, int transactions, String... options) {
    Stream<String> common = Stream.of("stress", "--seed", "" + seed, "-n", "" + transactions);
    return Console.run(Stream.concat(common, Stream.of(options)).toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource({
    "H2, validate, one-phase",
    "H2, validate, xa",
    "H2, for-share, one-phase",
    "H2, for-share, xa",
    "POSTGRESQL, validate, one-phase",
    "POSTGRESQL, validate, xa",
    "POSTGRESQL, for-share, one-phase",
    "POSTGRESQL, for-share, xa"
  })
  void tandem_atEveryLevel_isOpaqueAndStrictlySerializable(
      io.tandem.testing.Engine engine, String guard, String coordinator) throws SQLException {
    try (TestDatabase database = engine.create()) {
      Console console =
          stress(
              Seeds.seed(),
              Seeds.rounds(200),
              "--db",
              url(engine, database),
              "--guard",
              guard,
              "--coordinator",
              coordinator);

      assertThat(console.exit()).as("%s", console).isZero();
      assertThat(console.out().lines())
          .filteredOn(line -> line.endsWith("opacity holds, strict-serializable holds"))
          .hasSize(3);
    }
  }

  @Test
  void threeJvms_cutPausedAndKilled_keepThePromise() throws SQLException {
    try (TestDatabase database = io.tandem.testing.Engine.POSTGRESQL.create()) {
      Console console =
          stress(
              Seeds.seed(),
              Seeds.rounds(1000),
              "--db=" + url(io.tandem.testing.Engine.POSTGRESQL, database),
              "--jvms=3",
              "--threads=2",
              "--guard=validate",
              "--coordinator=one-phase",
              "--isolation=read-committed");

      assertThat(console.exit()).as("%s", console).isZero();
      assertThat(console.out())
          .contains("strong-virtual-world holds, serializable holds, freshness holds");
    }
  }

  /** Each deadlock of share locks would otherwise cost a second. */
  private static String url(io.tandem.testing.Engine engine, TestDatabase database) {
    return database.url()
        + (engine == io.tandem.testing.Engine.H2 ? "" : "&options=-c%20deadlock_timeout=20ms");
  }

  /** A run shows an anomaly only if its threads overlap, so a starved machine may need several. */
  @Test
  void tandem_withNoGuard_isCaught_andItsHistoryChecksTheSame() throws IOException {
    long seed = Seeds.seed();
    Console console =
        LongStream.range(seed, seed + 20)
            .mapToObj(
                s ->
                    stress(
                        s,
                        2000,
                        "--guard",
                        "none",
                        "--coordinator",
                        "one-phase",
                        "--isolation",
                        "read-committed",
                        "--save",
                        folder.toString()))
            .filter(run -> run.exit() != 0)
            .findFirst()
            .orElseThrow();

    assertThat(console.exit()).as("%s", console).isEqualTo(1);
    assertThat(console.out()).contains("opacity: violated: ");
    History saved = History.read(folder.resolve("tandem-none-one-phase-read-committed.edn"));
    assertThat(saved.check(Model.OPACITY)).isInstanceOf(Verdict.Violated.class);
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.MATCH_NONE, names = "CANDIDATE.*")
  void referenceEngine_onRealThreads_keepsItsPromise(Algorithm algorithm) throws IOException {
    Console console =
        stress(
            Seeds.seed(),
            Seeds.rounds(2000),
            "--engine",
            algorithm.toString(),
            "--save",
            folder.toString());

    assertThat(console.exit()).as("%s", console).isZero();
    assertThat(console.out()).containsPattern("[0-9]% +[0-9]+ +" + algorithm.promise() + " holds");
    assertThat(
            History.read(folder.resolve(algorithm + ".edn"))
                .check(algorithm.promise(), Duration.ofMinutes(2)))
        .isInstanceOf(Verdict.Holds.class);
  }

  @Test
  void badOptions_exit2WithOneLine() {
    stress(1, 0).assertRefused("--transactions must be from 1");
    stress(1, 1, "--jvms", "3").assertRefused("several JVMs need a --db");
    stress(1, 1, "--guard", "lock").assertRefused("[validate, for-share, none]");
    stress(1, 1, "--engine", "candidate-2a").assertRefused("--engine must be one of");
    stress(1, 1, "--db", "jdbc:other:x").assertRefused("must start with jdbc:postgresql:");
    stress(1, 1, "--db", "jdbc:h2:" + folder.resolve("absent") + ";IFEXISTS=TRUE")
        .assertRefused("not found");
  }
}
