package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** The verdicts of Elle and elle-cli on their own test histories, where that data is present. */
class ElleVerdictsTest {
  private static final Path HISTORIES = Path.of("../../shared/data/histories");

  @TestFactory
  Stream<DynamicTest> check_agreesWithElle() throws IOException {
    assumeTrue(Files.isDirectory(HISTORIES), "The public histories are absent");
    Set<String> known = Stream.of(Model.values()).map(Model::toString).collect(Collectors.toSet());
    List<String[]> rows =
        Files.readAllLines(HISTORIES.resolve("expected.tsv")).stream()
            .map(line -> line.split("\t", -1))
            .filter(row -> known.contains(row[2]))
            .toList();
    assertThat(rows).isNotEmpty();
    return rows.stream()
        .map(row -> DynamicTest.dynamicTest(row[0] + " " + row[2], () -> check(row)));
  }

  private static void check(String[] row) throws IOException {
    Verdict verdict = History.read(HISTORIES.resolve(row[0])).check(Model.named(row[2]));
    // Elle misses a read of a value that nobody wrote, and the table marks those rows.
    boolean valid = row[3].equals("valid") && !row[6].startsWith("DISPUTED");
    assertThat(verdict).isInstanceOf(valid ? Verdict.Holds.class : Verdict.Violated.class);
    if (verdict instanceof Verdict.Violated violated && !row[4].isEmpty()) {
      List<String> names = new ArrayList<>(List.of(row[4].split(",")));
      // Elle's dirty update is an aborted read that a later append has built on.
      names.replaceAll(name -> name.equals("dirty-update") ? "G1a" : name);
      if (row[6].contains("nobody wrote")) {
        names.add("garbage-read");
      }
      assertThat(violated.witness().anomaly().replace(' ', '-'))
          .containsAnyOf(names.toArray(String[]::new));
    }
  }
}
