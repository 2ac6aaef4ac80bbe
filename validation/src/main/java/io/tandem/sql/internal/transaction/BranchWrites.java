package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.Receipt;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Whether a branch's commit could change anything, and how to ask afterwards whether it did. */
public final class BranchWrites {
  private final Dialect dialect;
  private final Connection connection;
  private boolean mayHaveWritten;
  private boolean mayHaveWrittenBefore;
  private boolean hasEffects;
  private boolean unguarded;
  private boolean receiptIsCurrent = true;
  private @Nullable Receipt receipt;

  BranchWrites(Dialect dialect, Connection connection) {
    this.dialect = dialect;
    this.connection = connection;
  }

  public void noteWrite() {
    mayHaveWrittenBefore = mayHaveWritten;
    mayHaveWritten = true;
    receiptIsCurrent = false;
  }

  /** The latest write has surely changed nothing, so it needs no receipt. */
  public void retractWrite() {
    mayHaveWritten = mayHaveWrittenBefore;
  }

  public boolean mayHaveWritten() {
    return mayHaveWritten;
  }

  /** A statement may have done something that belongs to the commit, such as a notification. */
  public void noteEffects() {
    hasEffects = true;
  }

  public boolean hasEffects() {
    return hasEffects;
  }

  /** A statement has written, and no footprint says what. */
  public void noteUnguardedWrite() {
    unguarded = true;
  }

  public boolean hasUnguardedWrite() {
    return unguarded;
  }

  /** What to ask for along with a write, if a receipt is still needed. */
  public Optional<String> receiptColumns() {
    return receipt != null ? Optional.empty() : dialect.receiptColumns();
  }

  /** Takes a row that starts with the receipt's columns. */
  public void takeReceipt(ResultSet row) throws SQLException {
    receipt = dialect.receipt(row);
    receiptIsCurrent = true;
  }

  void outdateReceipt() {
    receiptIsCurrent = false;
  }

  /** The receipt, at the cost of a round trip if no write has brought it. */
  public Optional<Receipt> receipt() throws SQLException {
    Optional<String> columns = receiptColumns();
    if (mayHaveWritten && !receiptIsCurrent && columns.isPresent()) {
      Query.list(
          connection,
          "SELECT " + columns.get(),
          row -> {
            takeReceipt(row);
            return true;
          });
    }
    return knownReceipt();
  }

  /** The receipt, if the database has sent it already. */
  public Optional<Receipt> knownReceipt() {
    return Optional.ofNullable(receipt);
  }
}
