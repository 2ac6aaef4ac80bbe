package io.tandem.consistency.internal.stress;

import java.util.Arrays;

/** A store of lists, as one attempt sees it. A list is an array that nobody changes. */
interface Lists<X extends Exception> {
  long[] EMPTY = {};

  long[] read(Workload.Access access) throws X;

  void append(Workload.Access access, long element) throws X;

  static long[] plus(long[] list, long element) {
    long[] longer = Arrays.copyOf(list, list.length + 1);
    longer[list.length] = element;
    return longer;
  }
}
