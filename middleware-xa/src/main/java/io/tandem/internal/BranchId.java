package io.tandem.internal;

import java.util.Arrays;
import java.util.HexFormat;
import javax.transaction.xa.Xid;

/** An {@link Xid} of Tandem's own: the log's id and the transaction's, then the branch's number. */
final class BranchId implements Xid {
  /** "TAND" in ASCII. */
  static final int FORMAT = 0x54414E44;

  /** For resources that no other process will ever ask about. */
  static final BranchId LOCAL = new BranchId(new byte[] {0}, 0);

  private final byte[] global;
  private final int number;

  BranchId(byte[] global, int number) {
    this.global = global;
    this.number = number;
  }

  /** Drivers give back their own classes, with their own ideas of equality. */
  static boolean same(Xid one, Xid other) {
    return one == other
        || (one.getFormatId() == other.getFormatId()
            && Arrays.equals(one.getGlobalTransactionId(), other.getGlobalTransactionId())
            && Arrays.equals(one.getBranchQualifier(), other.getBranchQualifier()));
  }

  @Override
  public int getFormatId() {
    return FORMAT;
  }

  @Override
  public byte[] getGlobalTransactionId() {
    return global.clone();
  }

  @Override
  public byte[] getBranchQualifier() {
    return new byte[] {(byte) (number >> 8), (byte) number};
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Xid xid && same(this, xid);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(global) + number;
  }

  @Override
  public String toString() {
    return HexFormat.of().formatHex(global) + ":" + number;
  }
}
