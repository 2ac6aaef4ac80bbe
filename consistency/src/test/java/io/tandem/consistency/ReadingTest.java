package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What the readers accept, and how they refuse the rest. */
class ReadingTest {
  private static final String EDN =
      """
      {:type :invoke, :process 0, :value [[:append :x 1]]}
      {:type :ok, :process 0, :value [[:append :x 1]]}
      {:type :invoke, :process 1, :value [[:r :x nil]]}
      {:type :ok, :process 1, :value [[:r :x nil]]}
      """;
  private static final String JSON =
      """
      [{"type": "invoke", "process": 0, "value": [["append", "x", 1]]},
       {"type": "ok", "process": 0, "value": [["append", "x", 1]]},
       {"type": "invoke", "process": 1, "value": [["r", "x", null]]},
       {"type": "ok", "process": 1, "value": [["r", "x", []]]}]
      """;
  private static final String NOTATION = "w1(x,1) c1\nr2(x,0) c2\n";

  @TempDir Path folder;

  static Stream<String> staleReads() {
    return Stream.of(
        EDN,
        "[" + EDN + "]",
        "; a comment\n(" + EDN + ") ; and another",
        EDN.replace("{", "#jepsen.history.Op{"),
        EDN.replace(":x", "-7").replace(" 1]", " 12345678901234567N]"),
        EDN.replace(":x", "\"a \\\" key\""),
        "#_{:type :bad} " + EDN.replace(":process", "#_ :skipped :process"),
        "{:process :nemesis, :type :info, :value {\"n1\" #{\"n2\"}}}" + EDN,
        EDN.replace("}", " :error [\\] \\newline 1.5e3 ##Inf true #inst \"2008\" #\"a+\" a/b]}"),
        JSON,
        JSON.substring(1, JSON.length() - 2).replace("},", "}"),
        JSON.replace("}", ", \"error\": {\"at\": [1.5, true, 99999999999999999999]}}"),
        NOTATION,
        "# a comment\nW1[x=1], C1, R2[ x , 0 ]C2 # another",
        "w_1(größe,-1) c_1 r_2(größe,0) c_2",
        "w1@p(x,1) <c1 >@p <r@q(x,0) >@q");
  }

  @ParameterizedTest
  @MethodSource("staleReads")
  void parse_everySpelling_givesTheSameHistory(String text) {
    assertIsStaleRead(History.parse(text));
  }

  @ParameterizedTest
  @CsvSource({"UTF-8, true", "UTF-8, false", "UTF-16LE, true", "UTF-16BE, true"})
  void read_anyEncodingAndLineEnding(Charset charset, boolean mark) throws IOException {
    for (String text : List.of(EDN, JSON, NOTATION)) {
      for (String ending : List.of("\n", "\r\n", "\r")) {
        Path file = folder.resolve("history");
        Files.writeString(
            file, (mark ? "\uFEFF" : "") + ("\n" + text).replace("\n", ending), charset);
        Witness witness = assertIsStaleRead(History.read(file));
        assertThat(witness.transactions().get(1).line()).isEqualTo(text.equals(NOTATION) ? 3 : 5);
      }
    }
  }

  private static Witness assertIsStaleRead(History history) {
    assertThat(history).hasToString("2 transactions: 2 committed");
    assertThat(history.check(Model.SERIALIZABLE)).isInstanceOf(Verdict.Holds.class);
    Witness witness = ((Verdict.Violated) history.check(Model.STRICT_SERIALIZABLE)).witness();
    assertThat(witness.anomaly()).startsWith("stale read");
    return witness;
  }

  /** A tilde stands for a line break. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          1 | no transactions     | ; nothing
          1 | no transactions     | []
          2 | expected a step     | r1(x,0)~q2(x,1)
          2 | expected a step     | c1~r(x,0)
          1 | expected a step     | w1(x,1
          1 | is not UTF-8        | w1(caf\uFFFD,1)
          3 | already committed   | c1~~r1(x,0)
          1 | already begun       | r1(x,0) b1
          1 | still running T1    | r1@p(x,0) r2@p(x,0)
          1 | its first step      | r1(x,0) c1@p
          1 | no open step        | r1(x,0) >1
          1 | no open step        | >@p
          1 | before its open one | <r1(x,0) c1
          1 | must state its value | <r1(x)
          2 | never closed        | {:type :ok :value []}~{:type :ok~:value [
          1 | unexpected } on line 2 | {:type :ok :value [~}
          2 | closing ]           | [{:type :ok :value []}~
          2 | more after          | [{:type :ok :value []}]~{}
          1 | without a value     | {:type :ok :value}
          1 | appears twice       | {:type :ok :type :fail}
          1 | expected a map      | [1 2]
          1 | :type must be       | {:type :okay}
          1 | needs a :value      | {:type :ok}
          1 | vector of operations | {:type :ok :f :read :value 3}
          1 | expected [:r k v]   | {:type :ok :value [[:cas 1 2]]}
          1 | must be an integer  | {:type :ok :value [[:w 1 1.5]]}
          1 | must be an integer  | {:type :ok :value [[:w 1 9223372036854775808]]}
          1 | must be an integer  | {:type :ok :value [[:w 1 -9223372036854775808]]}
          1 | a key must be       | {:type :ok :value [[:w nil 1]]}
          1 | printable UTF-8     | {:type :ok :value [[:w :caf\uFFFD 1]]}
          2 | list and a register | {:type :ok :value [[:w 1 1]]}~{:type :ok :value [[:append 1 2]]}
          2 | must be unique      | {:type :ok :value [[:w 1 1]]}~{:type :fail :value [[:w 1 1]]}
          2 | invoked on line 1   | {:type :invoke :value [[:w 1 1]]}~{:type :ok :value [[:w 1 2]]}
          2 | must be in order    | {:index 5 :type :ok :value []}~{:index 4 :type :ok :value []}
          1 | plain integer       | [{"type": "ok", "process": "0", "value": []}]
          3 | bad JSON            | ~[{"type": "ok", "value": []},~{"type" "ok"}]
          1 | bad JSON            | [{"type": "ok", "value": []}
          2 | expected an object  | [{"type": "ok", "value": []},~7]
          1 | appears twice       | [{"type": "ok", "type": "fail"}]
          """)
  void parse_badInput_namesTheLine(int line, String problem, String text) {
    assertThatExceptionOfType(InvalidHistoryException.class)
        .isThrownBy(() -> History.parse(text.replace('~', '\n')))
        .withMessageStartingWith("line " + line + ": ")
        .withMessageContaining(problem);
  }

  static Stream<Arguments> excesses() {
    return Stream.of(
        Arguments.of("nesting", "[".repeat(100_000)),
        Arguments.of("nesting", "{:a ".repeat(100_000)),
        Arguments.of("nesting", "#_".repeat(100_000)),
        Arguments.of("nesting", "{:a " + "#t ".repeat(100_000)),
        Arguments.of("nesting", "[{\"a\":" + "[".repeat(100_000)),
        Arguments.of("values in one entry", "{:a [" + "1 ".repeat(1_000_001)),
        Arguments.of("values in one entry", "[{\"a\": [" + "1,".repeat(1_000_001)),
        Arguments.of("characters in one value", "{:a \"" + "x".repeat(2_000_000)),
        Arguments.of("characters in one step", "r".repeat(1000)),
        Arguments.of("open transactions", "{:type :invoke :process 0}".repeat(1001)),
        Arguments.of("steps", "r1(x)".repeat(1_000_001)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("excesses")
  void parse_pastALimit_isRefused(String limit, String text) {
    assertThatExceptionOfType(InvalidHistoryException.class)
        .isThrownBy(() -> History.parse(text))
        .withMessageContaining("past the limit")
        .withMessageContaining(limit);
  }

  @Test
  void read_hugeFile_isRefusedUnread() throws IOException {
    Path file = folder.resolve("huge");
    try (RandomAccessFile sparse = new RandomAccessFile(file.toFile(), "rw")) {
      sparse.setLength((1L << 30) + 1);
    }
    assertThatThrownBy(() -> History.read(file)).hasMessageContaining("1,073,741,824 bytes");
  }

  @Test
  void unknownOutcome_takesEffectLateOrNever() {
    String unanswered = "{:type :invoke :process 0 :value [[:append :x 1] [:r :y nil]]}";
    String unknown = unanswered + unanswered.replace("invoke", "info");
    String setY = "{:type :ok :process 2 :value [[:append :y 1] [:r :x nil]]}";
    String read = "{:type :invoke :process 1} {:type :ok :process 1 :value [[:r :x %s]]}";
    for (String start : List.of(unanswered, unknown)) {
      History late = History.parse(start + setY + read.formatted("[]") + read.formatted("[1]"));
      History undone = History.parse(start + read.formatted("[1]") + read.formatted("[]"));
      assertThat(late.check(Model.OPACITY)).isInstanceOf(Verdict.Holds.class);
      assertThat(undone.check(Model.STRICT_SERIALIZABLE)).isInstanceOf(Verdict.Violated.class);
    }
  }

  @Test
  void fuzzing_givesAHistoryOrOneLineThatNamesALine() {
    Random random = Seeds.random();
    List<String> seeds = new ArrayList<>(staleReads().toList());
    Stream.of(Samples.Kind.values()).forEach(kind -> seeds.add(Samples.next(random, kind).text()));
    int accepted = 0;
    int rounds = Seeds.rounds(10_000);
    for (int round = 0; round < rounds; round++) {
      String text = mutate(seeds.get(random.nextInt(seeds.size())), random);
      History history;
      try {
        history = History.parse(text);
      } catch (InvalidHistoryException e) {
        assertThat(e.getMessage()).as(text).hasLineCount(1).hasSizeLessThan(250);
        assertThat(e.line()).as(text).isBetween(1, (int) text.lines().count() + 1);
        continue;
      } catch (RuntimeException e) {
        throw new AssertionError(text, e);
      }
      accepted++;
      for (Model model : history.models()) {
        assertThat(history.check(model)).as(text).isNotInstanceOf(Verdict.Undecided.class);
      }
    }
    assertThat(accepted).isBetween(rounds / 50, rounds * 9 / 10);
  }

  private static String mutate(String seed, Random random) {
    String alphabet = "[](){}<>#_@:;,\"\\ \n\r\0-019rwcabN.é\uD800";
    StringBuilder text = new StringBuilder(seed);
    for (int edits = 1 + random.nextInt(3); edits > 0 && !text.isEmpty(); edits--) {
      int at = random.nextInt(text.length());
      int end = Math.min(text.length(), at + 1 + random.nextInt(12));
      switch (random.nextInt(6)) {
        case 0 -> text.delete(at, end);
        case 1 -> text.insert(random.nextInt(text.length()), text.substring(at, end));
        case 2 -> text.setLength(at);
        case 3 -> text.insert(at, (char) random.nextInt(0x10000));
        default -> text.setCharAt(at, alphabet.charAt(random.nextInt(alphabet.length())));
      }
    }
    return text.toString();
  }
}
