package io.tandem.consistency.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The output and exit codes of {@code check} and {@code litmus}. */
class CommandLineTest {
  private static final String WRITE_SKEW = "r1(x,0) r2(y,0) w1(y,1) w2(x,1) c1 c2";

  @TempDir Path folder;

  private Console check(String history, String... options) throws IOException {
    Path file = Files.writeString(folder.resolve("history"), history);
    return Console.run(
        Stream.concat(Stream.of("check", file.toString()), Stream.of(options))
            .toArray(String[]::new));
  }

  @Test
  void check_holds_exits0() throws IOException {
    Console console = check(WRITE_SKEW, "--model", "snapshot-isolation");
    assertThat(console.exit()).isZero();
    assertThat(console.out())
        .isEqualToIgnoringNewLines("snapshot-isolation: holds (2 transactions: 2 committed)");
  }

  @ParameterizedTest
  @CsvSource({
    "text, serializable: violated: write skew (G2-item)",
    "json, \"verdict\" : \"violated\"",
    "dot, \"T1\" -> \"T2\""
  })
  void check_violated_exits1WithAWitness(String format, String expected) throws IOException {
    Console console = check(WRITE_SKEW, "--model", "serializable", "--format", format);
    assertThat(console.exit()).isEqualTo(1);
    assertThat(console.out()).contains(expected);
  }

  @Test
  void check_badInput_exits2WithOneLine() throws IOException {
    check("c1\nr2(x", "--model", "opacity").assertRefused("history: line 2: expected a step");
    check(WRITE_SKEW, "--model", "serial").assertRefused("No model is named 'serial'");
    check(WRITE_SKEW, "--model", "pram").assertRefused("line 1: pram is for single operations");
    check("{:type :ok :value []}", "--model", "strict").assertRefused("time of each operation");
    check("<w1(x,1) r2(x,0) >1", "--model", "strict").assertRefused("steps that take no time");
    check(WRITE_SKEW, "--time-limit", "0").assertRefused("positive number of seconds");
    check(WRITE_SKEW, "--format", "dot").assertRefused("needs --model");
    Console.run("check", folder.resolve("absent").toString()).assertRefused("no such file");
    Console.run("check", folder.toString()).assertRefused(folder.toString());
  }

  @Test
  void check_outOfTime_exits3() throws IOException {
    Console console = check(WRITE_SKEW, "--model", "serializable", "--time-limit", "0.000000001");
    assertThat(console.exit()).isEqualTo(3);
    assertThat(console.out()).startsWith("serializable: undecided");
  }

  @Test
  void check_noModel_printsThoseThatApply() throws IOException {
    Console console = check(WRITE_SKEW);
    assertThat(console.exit()).isZero();
    assertThat(console.out())
        .containsPattern("(?m)^snapshot-isolation +holds$")
        .containsPattern("(?m)^opacity +violated: write skew")
        .contains("rigorous")
        .doesNotContain("linearizable");
    assertThat(check("{:type :ok :value [[:w 1 1]]}", "--format", "json").out())
        .startsWith("[")
        .contains("linearizable")
        .doesNotContain("rigorous");
  }

  @Test
  void litmus_printsARowForEachEngine() {
    Console console = Console.run("litmus", "ws", "[w(x,1)] | [a=r(x)]");
    assertThat(console.exit()).isZero();
    assertThat(console.out())
        .containsPattern("tandem +- +yes +yes")
        .containsPattern("si-lazy +yes +yes +yes")
        .containsPattern("a=0 +a=1");
  }

  @Test
  void litmus_badOrHugeProgram_isRefused() {
    Console.run("litmus", "[a=r(x)").assertRefused("never closed");
    assertThat(
            Console.run("litmus", String.join("|", Collections.nCopies(4, "[w(x,1)]".repeat(4))))
                .exit())
        .isEqualTo(3);
  }
}
