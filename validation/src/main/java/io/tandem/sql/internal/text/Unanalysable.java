package io.tandem.sql.internal.text;

/** Ends an analysis that has to assume the worst: that the whole database is read and written. */
public final class Unanalysable extends Exception {
  private static final long serialVersionUID = 1L;

  /** Whether the catalog may have changed, or may be about to. */
  public final boolean outdatesCatalog;

  /** Whether code that the statement does not name may change a setting of the session. */
  public final boolean changesSession;

  public Unanalysable(String reason) {
    this(reason, false);
  }

  public Unanalysable(String reason, boolean outdatesCatalog) {
    this(reason, outdatesCatalog, false);
  }

  public Unanalysable(String reason, boolean outdatesCatalog, boolean changesSession) {
    super(reason, null, false, false);
    this.outdatesCatalog = outdatesCatalog;
    this.changesSession = changesSession;
  }

  public String reason() {
    return String.valueOf(getMessage());
  }
}
