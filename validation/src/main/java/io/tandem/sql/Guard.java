package io.tandem.sql;

/** How SQL is kept serializable with memory. Every guard commits the two atomically. */
public enum Guard {
  /**
   * Checks what each statement read, when it runs and again at commit. A transaction that read
   * something since changed is rerun. The default.
   */
  VALIDATE,

  /**
   * Validates, and also locks the rows of each query that the database can lock. A reader then
   * waits for a writer instead of being rerun, and writers that bypass Tandem wait for readers.
   */
  FOR_SHARE,

  /**
   * No isolation between SQL and memory: caches and refs can go stale. It exists to show what the
   * other guards prevent.
   */
  NONE
}
