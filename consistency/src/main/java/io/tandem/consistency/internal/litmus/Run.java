package io.tandem.consistency.internal.litmus;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * What the threads of a program did, or one of them.
 *
 * @param history in textbook notation, thread after thread, so it says nothing of real time
 * @param committed whether every transaction committed in the end
 */
record Run(String history, Outcome outcome, boolean committed) {
  static Run of(List<Run> threads) {
    SortedMap<String, Integer> registers = new TreeMap<>();
    threads.forEach(thread -> registers.putAll(thread.outcome.registers()));
    return new Run(
        threads.stream().map(Run::history).collect(joining("\n")),
        new Outcome(registers),
        threads.stream().allMatch(Run::committed));
  }
}
