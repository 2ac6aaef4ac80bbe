package io.tandem.internal.feed;

import io.tandem.sql.internal.catalog.TableName;
import java.util.Map;
import java.util.Set;

/**
 * What the feed knows of the database's schema.
 *
 * @param fingerprint the same in every JVM that has seen the same DDL
 * @param followed the tables and views of whose every change the feed will hear
 * @param roots for each partition, the partitioned table at the top
 */
record Schema(long fingerprint, Set<TableName> followed, Map<TableName, TableName> roots) {
  static final Schema UNKNOWN = new Schema(0, Set.of(), Map.of());
}
