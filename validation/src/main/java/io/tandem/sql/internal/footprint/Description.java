package io.tandem.sql.internal.footprint;

import io.tandem.sql.Footprint;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A footprint in words. */
public final class Description implements Footprint {
  final Set<String> reads = new LinkedHashSet<>();
  final Set<String> writes = new LinkedHashSet<>();
  final Set<String> reasons = new LinkedHashSet<>();
  boolean cacheable;

  Description() {}

  void widenToDatabase(String reason) {
    List.of(reads, writes, reasons).forEach(Set::clear);
    reads.add("*");
    writes.add("*");
    reasons.add(reason);
  }

  @Override
  public List<String> reads() {
    return List.copyOf(reads);
  }

  @Override
  public List<String> writes() {
    return List.copyOf(writes);
  }

  @Override
  public List<String> widenedBecause() {
    return List.copyOf(reasons);
  }

  @Override
  public boolean isCacheable() {
    return cacheable;
  }

  @Override
  public String toString() {
    return "reads "
        + reads
        + ", writes "
        + writes
        + (reasons.isEmpty() ? "" : ", because " + reasons);
  }
}
