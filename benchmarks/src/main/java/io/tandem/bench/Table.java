package io.tandem.bench;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Results as Markdown. */
public final class Table {
  private final List<List<String>> rows = new ArrayList<>();

  public Table(List<String> headings) {
    rows.add(headings);
    rows.add(Collections.nCopies(headings.size(), "---"));
  }

  public void add(List<String> row) {
    rows.add(row);
  }

  /** Prints the table under a caption that also names the JVM. */
  public void print(String caption) {
    System.out.printf(
        "%s. Java %s, %d processors.%n%n",
        caption, Runtime.version(), Runtime.getRuntime().availableProcessors());
    rows.forEach(row -> System.out.println("| " + String.join(" | ", row) + " |"));
  }
}
