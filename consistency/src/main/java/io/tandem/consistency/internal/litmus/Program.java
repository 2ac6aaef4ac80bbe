package io.tandem.consistency.internal.litmus;

import io.tandem.consistency.internal.engine.Footprint;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A few threads of reads and writes, such as {@code [a=r(x) w(x,a+1)] | w(x,5) [b=r(x)]}. Brackets
 * enclose a transaction, and every item starts at 0.
 *
 * @param items the items' names, sorted, which is the order in which engines lock them
 */
public record Program(String text, List<String> items, List<List<Block>> threads) {
  /** A transaction, or one plain access. */
  record Block(boolean transactional, List<Instruction> instructions) {}

  /** A read or a write. */
  sealed interface Instruction {
    String item();
  }

  record Load(String register, String item) implements Instruction {}

  /** Writes a constant, plus a register if one is named. */
  record Store(String item, @Nullable String register, int constant) implements Instruction {}

  /**
   * Parses a program.
   *
   * @throws IllegalArgumentException with a one-line message, if it is malformed or too large
   */
  public static Program parse(String text) {
    return new ProgramParser(text).parse();
  }

  boolean hasPlainAccesses() {
    return threads.stream().flatMap(List::stream).anyMatch(block -> !block.transactional());
  }

  Stream<Instruction> instructions() {
    return threads.stream().flatMap(List::stream).flatMap(block -> block.instructions().stream());
  }

  int indexOf(Instruction instruction) {
    return items.indexOf(instruction.item());
  }

  Footprint footprint(Block block) {
    Footprint footprint = new Footprint();
    for (Instruction instruction : block.instructions()) {
      (instruction instanceof Load ? footprint.reads() : footprint.writes())
          .add(indexOf(instruction));
    }
    return footprint;
  }
}
