package io.tandem.consistency.internal.engine;

/** An engine gave up an attempt. It has released everything, and the caller may begin another. */
public final class Aborted extends Exception {
  private static final long serialVersionUID = 1;

  public Aborted() {
    super(null, null, false, false);
  }
}
