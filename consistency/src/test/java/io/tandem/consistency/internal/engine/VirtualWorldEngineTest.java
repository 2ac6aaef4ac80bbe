package io.tandem.consistency.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.consistency.History;
import io.tandem.consistency.Model;
import io.tandem.consistency.Seeds;
import io.tandem.consistency.Verdict;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The protocol over long runs with blind writes. No step of it waits, so one thread drives all. */
class VirtualWorldEngineTest {
  private static final int PROCESSES = 4;
  private static final int X = 0;
  private static final int Y = 1;
  private static final int Z = 2;
  private static final int SPARE = 3;

  /** Drives an engine, and writes down what happens in textbook notation. */
  private static final class Driver {
    final VirtualWorldEngine<Integer> engine;
    final List<Engine.Session<Integer>> sessions;
    final Map<Integer, Engine.Attempt<Integer>> open = new HashMap<>();
    final int[] numbers = new int[PROCESSES];
    final StringJoiner history = new StringJoiner(" ");
    int counter;
    int aborts;

    Driver(VirtualWorldEngine.Form form, Erratum... errata) {
      engine =
          new VirtualWorldEngine<>(
              new Engine.Setup<>(new ThreadMemory(), 4, PROCESSES, 0, Set.of(errata)), form);
      sessions = IntStream.range(0, PROCESSES).mapToObj(engine::session).toList();
    }

    Engine.Attempt<Integer> attempt(int process) throws Aborted {
      if (!open.containsKey(process)) {
        open.put(process, sessions.get(process).begin(new Footprint()));
        numbers[process] = ++counter;
        history.add("b" + counter + "@p" + process);
      }
      return open.get(process);
    }

    Driver read(int process, int item) {
      try {
        int value = attempt(process).read(item);
        history.add("r" + numbers[process] + "(k" + item + "," + value + ")");
      } catch (Aborted e) {
        abort(process);
      }
      return this;
    }

    Driver write(int process, int item) {
      try {
        attempt(process).write(item, ++counter);
        history.add("w" + numbers[process] + "(k" + item + "," + counter + ")");
      } catch (Aborted e) {
        abort(process);
      }
      return this;
    }

    Driver commit(int process) {
      try {
        attempt(process).commit();
        open.remove(process);
        history.add("c" + numbers[process]);
      } catch (Aborted e) {
        abort(process);
      }
      return this;
    }

    void abort(int process) {
      open.remove(process);
      history.add("a" + numbers[process]);
      aborts++;
    }

    Driver wander(Random random, int steps) {
      for (int step = 0; step < steps; step++) {
        // The last process is mostly idle, so that it begins with an old date.
        int process = random.nextInt(40) == 0 ? PROCESSES - 1 : random.nextInt(PROCESSES - 1);
        switch (random.nextInt(3)) {
          case 0 -> read(process, random.nextInt(4));
          case 1 -> write(process, random.nextInt(4));
          default -> commit(process);
        }
      }
      return this;
    }

    Verdict check(Model model) {
      return History.parse(history.toString()).check(model, Duration.ofMinutes(1));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "BASE, VIRTUAL_WORLD, STRICT_SERIALIZABLE",
    "STRONG, STRONG_VIRTUAL_WORLD, OPACITY",
    "VARIANT, VIRTUAL_WORLD, STRICT_SERIALIZABLE"
  })
  void randomRuns_meetThePromiseAndNoMore(
      VirtualWorldEngine.Form form, Model promise, Model stronger) {
    Random random = Seeds.random();
    Set<Class<?>> strongerVerdicts = new HashSet<>();
    for (int round = 0; round < Seeds.rounds(150); round++) {
      Driver driver = new Driver(form).wander(random, 200);
      assertThat(driver.check(promise)).as("%s", driver.history).isInstanceOf(Verdict.Holds.class);
      strongerVerdicts.add(driver.check(stronger).getClass());
    }
    assertThat(strongerVerdicts).contains(Verdict.Violated.class);
  }

  @ParameterizedTest
  @EnumSource
  void log_isCollected_evenBesideAnIdleProcess(VirtualWorldEngine.Form form) {
    Driver driver = new Driver(form).write(1, Y).commit(1);
    for (int i = 0; i < 1000; i++) {
      driver.read(0, X).write(0, X).commit(0);
    }
    assertThat(driver.aborts).isZero();
    assertThat(driver.engine.logSize()).isLessThanOrEqualTo(VirtualWorldEngine.LOG_LIMIT);
  }

  @Test
  void collection_asPrinted_letsAnIdleProcessMissAConflict() {
    assertThat(idleWriter(Erratum.FORGETS_IDLE_PROCESSES).check(Model.SERIALIZABLE))
        .isInstanceOf(Verdict.Violated.class);
    assertThat(idleWriter().check(Model.VIRTUAL_WORLD)).isInstanceOf(Verdict.Holds.class);
  }

  /**
   * Process 0 is serialized before process 1, which read z. Process 1's entry is collected. Process
   * 2, idle since date 0, then writes z, and drops its write of x as older than process 0's.
   */
  private static Driver idleWriter(Erratum... errata) {
    Driver driver = new Driver(VirtualWorldEngine.Form.BASE, errata);
    driver.write(0, SPARE).commit(0).read(0, Y);
    for (int i = 0; i < VirtualWorldEngine.LOG_LIMIT; i++) {
      driver.write(1, SPARE).commit(1);
    }
    driver.read(1, Z).write(1, Y).commit(1).write(0, X).commit(0);
    driver.read(0, SPARE);
    driver.write(2, X).write(2, Z).commit(2);
    return driver.read(3, X).read(3, Z).commit(3);
  }

  /** The paper's introduction says that this cannot happen. Line 19 does it. */
  @Test
  void figure4_canAbortAWriteOnlyTransaction_butNotItsRerun() {
    Driver driver = new Driver(VirtualWorldEngine.Form.BASE);
    driver.write(0, Y).commit(0).read(0, X).commit(0).write(1, X).commit(1);
    assertThat(driver.aborts).isEqualTo(1);

    driver.write(1, X).commit(1);
    assertThat(driver.aborts).isEqualTo(1);
  }

  @Test
  void variant_commitsWhatFigure4Aborts() {
    Driver driver = new Driver(VirtualWorldEngine.Form.VARIANT);
    driver.write(0, Y).commit(0).read(0, X).commit(0).write(1, X).commit(1);
    assertThat(driver.aborts).isZero();
  }
}
