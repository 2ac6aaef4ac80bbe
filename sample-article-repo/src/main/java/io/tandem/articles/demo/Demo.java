package io.tandem.articles.demo;

import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.client.RequestException;
import io.tandem.articles.demo.StaleEntryRace.Coordinator;
import io.tandem.articles.demo.StaleEntryRace.Outcome;
import io.tandem.articles.importing.Bibliography;
import io.tandem.articles.importing.ImportSummary;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.Remark;
import io.tandem.articles.importing.UnreadableFileException;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.server.ArticleServer;
import io.tandem.articles.server.Storage;
import io.tandem.sql.Guard;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** The tour: import, concurrent clients, a restart, and the race that Tandem exists to stop. */
public final class Demo {
  private final Transcript transcript;

  private Demo(Transcript transcript) {
    this.transcript = transcript;
  }

  public static byte[] builtInFile() throws IOException {
    try (InputStream in = Objects.requireNonNull(Demo.class.getResourceAsStream("classics.bib"))) {
      return in.readAllBytes();
    }
  }

  /** Runs the tour in a temporary folder, and returns whether every check held. */
  public static boolean run(byte[] file, Consumer<String> out) throws Exception {
    Reading reading = Bibliography.read(file, null);
    if (reading.drafts().isEmpty()) {
      Remark first = reading.broken().get(0);
      throw new UnreadableFileException(
          "Every entry is broken. Line " + first.line() + ": " + first.message());
    }
    Demo demo = new Demo(new Transcript(out));
    try (ScratchFolder scratch = new ScratchFolder()) {
      demo.useRepository(file, reading, new Storage.Folder(scratch.resolve("data")));
      demo.replayRace(scratch.resolve("transaction-log"));
    }
    return demo.transcript.finish();
  }

  private void useRepository(byte[] file, Reading reading, Storage storage) throws Exception {
    long expected;
    transcript.section("Start a server and import");
    try (ArticleServer server = new ArticleServer(0, storage)) {
      ArticleClient client = new ArticleClient(server.url());
      expected = importFile(client, file, reading);

      transcript.section("Run " + Crowd.CLIENTS + " clients at once, and make transactions fail");
      Crowd.Tally tally = new Crowd(client, server.repository(), reading.drafts()).run();
      transcript.say(
          "%d inserts, %d removes and %d finds over HTTP."
              .formatted(tally.inserts(), tally.removes(), tally.finds()));
      transcript.say(tally.failures() + " transactions changed rows and indexes, then threw.");
      transcript.check(tally.wrongAnswers() == 0, "Wrong answers: " + tally.wrongAnswers() + ".");
      expected += tally.inserts() - tally.removes();
      compare(client, expected);
    }

    transcript.section("Restart the server, which rebuilds its indexes");
    try (ArticleServer server = new ArticleServer(0, storage)) {
      compare(new ArticleClient(server.url()), expected);
    }
  }

  private long importFile(ArticleClient client, byte[] file, Reading reading)
      throws RequestException {
    ImportSummary summary = client.importFile(file, null, progress -> {});
    for (Remark remark : summary.broken()) {
      transcript.say("Skipped the entry at line " + remark.line() + ": " + remark.message());
    }
    if (summary.alreadyStored() > 0) {
      transcript.say("Entries that repeat an earlier one: " + summary.alreadyStored() + ".");
    }
    long held = client.compare().articles();
    transcript.check(
        held + summary.alreadyStored() == reading.drafts().size(),
        "The repository holds " + held + (held == 1 ? " article." : " articles."));
    int again = client.importFile(file, null, progress -> {}).added();
    transcript.check(again == 0, "Importing the file again adds " + again + ".");
    return held;
  }

  private void compare(ArticleClient client, long expected) throws RequestException {
    Comparison comparison = client.compare();
    transcript.check(
        comparison.articles() == expected,
        "Articles in the database: %d, of %d expected.".formatted(comparison.articles(), expected));
    transcript.check(
        comparison.mismatches().isEmpty(),
        "Memory against the database: %d index entries, %d mismatches."
            .formatted(comparison.links(), comparison.mismatches().size()));
    comparison.mismatches().stream().limit(10).forEach(transcript::say);
  }

  private void replayRace(Path transactionLog) throws Exception {
    transcript.section("Replay Figure 4.7 of Dias's thesis: a cache fill races a delete");
    transcript.say("A deletes row 10 and finds nothing to evict. Before A commits, B misses the");
    transcript.say("cache, selects row 10 and caches it. Then A commits, and then B.");
    for (Coordinator coordinator : Coordinator.values()) {
      transcript.say("");
      transcript.say(coordinator.description);
      for (Guard guard : List.of(Guard.NONE, Guard.VALIDATE, Guard.FOR_SHARE)) {
        Outcome outcome = StaleEntryRace.replay(coordinator, guard, transactionLog);
        transcript.check(isAsPromised(guard, outcome), "%-9s  %s".formatted(guard, tell(outcome)));
      }
    }
  }

  static boolean isAsPromised(Guard guard, Outcome outcome) {
    return !outcome.inDatabase()
        && switch (guard) {
          case NONE -> outcome.inCache();
          case VALIDATE -> !outcome.inCache() && outcome.attempts() > 1 && !outcome.waited();
          case FOR_SHARE -> !outcome.inCache() && outcome.waited();
        };
  }

  private static String tell(Outcome outcome) {
    String how =
        outcome.waited()
            ? "B waits for A (Figure 4.10)"
            : outcome.attempts() > 1 ? "B is rerun (Figure 4.11)" : "both commit (Figure 4.7)";
    String cache = outcome.inCache() ? "still cached" : "not cached";
    String verdict = outcome.inCache() && !outcome.inDatabase() ? ": STALE" : "";
    return "%s; 10 is %s and %s%s"
        .formatted(how, outcome.inDatabase() ? "stored" : "deleted", cache, verdict);
  }
}
