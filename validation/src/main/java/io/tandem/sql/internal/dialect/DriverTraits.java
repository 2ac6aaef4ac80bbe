package io.tandem.sql.internal.dialect;

/**
 * What Tandem may add to a statement on a pool's connections. It is found by trying, since an
 * option can come from the URL, a system property or a wrapper that hides the driver.
 *
 * @param takesSecondStatement whether a query of Tandem's own can go along in the same round trip
 * @param splitsPlainText whether the driver sends the statements of an unprepared text one by one,
 *     and so asks the first for generated keys
 */
public record DriverTraits(boolean takesSecondStatement, boolean splitsPlainText) {}
