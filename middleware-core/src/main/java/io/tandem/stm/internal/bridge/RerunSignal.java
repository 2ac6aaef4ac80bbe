package io.tandem.stm.internal.bridge;

/** Unwinds a block that will run again. An error, so that {@code catch (Exception)} lets it by. */
public final class RerunSignal extends Error {
  private static final long serialVersionUID = 1L;

  @SuppressWarnings("StaticAssignmentOfThrowable") // It has no trace, cause or suppressed list.
  public static final RerunSignal INSTANCE = new RerunSignal();

  private RerunSignal() {
    super("This attempt is over and the transaction will run again", null, false, false);
  }
}
