package io.tandem.consistency.internal.litmus;

import static java.util.stream.Collectors.joining;

import java.util.SortedMap;

/** The value that each read returned, by the name of its register. */
public record Outcome(SortedMap<String, Integer> registers) {
  @Override
  public String toString() {
    return registers.isEmpty()
        ? "finishes"
        : registers.entrySet().stream().map(Object::toString).collect(joining(" "));
  }
}
