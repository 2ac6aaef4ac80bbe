package io.tandem.consistency.internal.check;

/** What an order must keep of the order in which transactions ran. */
enum Timing {
  NONE,
  /** Process order, but only between single operations on the same item. */
  PROCESS_PER_ITEM,
  PROCESS,
  REAL_TIME
}
