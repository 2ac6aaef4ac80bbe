package io.tandem.sql.internal.roundtrip;

import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The update counts of a batch. */
public final class Batches {
  private Batches() {}

  /** The rows that it changed, or -1 if a count is missing. */
  static long total(long[] counts) {
    long total = 0;
    for (long count : counts) {
      if (count < 0) {
        return -1;
      }
      total += count;
    }
    return total;
  }

  public static int[] narrowed(long[] counts) {
    int[] narrow = new int[counts.length];
    for (int i = 0; i < counts.length; i++) {
      narrow[i] = (int) Math.min(Integer.MAX_VALUE, counts[i]);
    }
    return narrow;
  }

  public static long[] allFailed(int size) {
    long[] counts = new long[size];
    Arrays.fill(counts, Statement.EXECUTE_FAILED);
    return counts;
  }

  public static BatchUpdateException failure(
      SQLException cause, long[] counts, @Nullable SQLException next) {
    BatchUpdateException failure =
        new BatchUpdateException(
            cause.getMessage(), cause.getSQLState(), cause.getErrorCode(), counts, cause);
    failure.setNextException(next);
    return failure;
  }
}
