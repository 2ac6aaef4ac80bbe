package io.tandem.stm.internal.engine;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Predicate;

/**
 * Where an attempt pins one cell without writing to it, so that threads that look up the same
 * absent keys do not take cache lines from each other.
 *
 * <p>An attempt posts the cell's hash and then checks that no sweep has begun. A sweep begins and
 * then reads the board. So at least one of them sees the other.
 */
public final class PinBoard {
  private static final int SLOTS = 32;

  /** Ints from one slot to the next. Position 0 is not a slot, and stands for none. */
  private static final int STRIDE = 32;

  private static final AtomicIntegerArray BOARD = new AtomicIntegerArray((SLOTS + 1) * STRIDE);

  private PinBoard() {}

  /** Returns false if the attempt's slot holds another cell or is another thread's. */
  public static boolean post(MemoryAttempt attempt, Cell<?> cell) {
    if (attempt.postedAt != 0) {
      return BOARD.get(attempt.postedAt) == mark(cell);
    }
    int position = (attempt.thread.number % SLOTS + 1) * STRIDE;
    if (!BOARD.compareAndSet(position, 0, mark(cell))) {
      return false;
    }
    attempt.postedAt = position;
    return true;
  }

  static void takeDown(MemoryAttempt attempt) {
    if (attempt.postedAt != 0) {
      BOARD.setRelease(attempt.postedAt, 0);
      attempt.postedAt = 0;
    }
  }

  /** Accepts every cell that is posted now, and very rarely another. */
  public static Predicate<Cell<?>> posted() {
    Set<Integer> marks = new HashSet<>();
    for (int slot = 1; slot <= SLOTS; slot++) {
      marks.add(BOARD.get(slot * STRIDE));
    }
    return cell -> marks.contains(mark(cell));
  }

  private static int mark(Cell<?> cell) {
    return cell.hash | 1;
  }
}
