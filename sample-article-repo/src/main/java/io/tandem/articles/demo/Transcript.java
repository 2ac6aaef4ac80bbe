package io.tandem.articles.demo;

import java.util.function.Consumer;

/** What the demo prints, and whether every check so far has held. */
final class Transcript {
  private final Consumer<String> out;
  private int sections;
  private int failures;

  Transcript(Consumer<String> out) {
    this.out = out;
  }

  void section(String title) {
    if (sections > 0) {
      out.accept("");
    }
    out.accept(++sections + ". " + title);
  }

  void say(String line) {
    out.accept("   " + line);
  }

  void check(boolean held, String line) {
    say((held ? "ok    " : "FAIL  ") + line);
    failures += held ? 0 : 1;
  }

  /** Prints the verdict, and returns whether the demo passed. */
  boolean finish() {
    out.accept("");
    out.accept(
        failures == 0 ? "The demo passed." : "The demo FAILED " + failures + " of its checks.");
    return failures == 0;
  }
}
