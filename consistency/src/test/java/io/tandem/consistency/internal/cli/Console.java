package io.tandem.consistency.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;

/** What one command line printed, and its exit code. */
record Console(int exit, String out, String err) {
  static Console run(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int exit = Main.run(new PrintWriter(out), new PrintWriter(err), args);
    return new Console(exit, out.toString(), err.toString());
  }

  void assertRefused(String problem) {
    assertThat(exit).as(toString()).isEqualTo(2);
    assertThat(err).contains(problem).hasLineCount(1);
  }
}
