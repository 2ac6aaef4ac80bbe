package io.tandem.internal.feed;

import io.tandem.internal.feed.Publication.Contents;
import io.tandem.internal.feed.Publication.Covered;
import io.tandem.sql.internal.catalog.Query;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Notices DDL, which the log does not report, by polling a hash of the catalog. */
final class SchemaWatch {
  /**
   * A catalog row's {@code xmin} changes with the row. A relation's row also changes on TRUNCATE,
   * so there the columns are named. Temporary objects come and go all the time, and are left out.
   */
  private static final String FINGERPRINT =
      """
      WITH relations AS MATERIALIZED (
        SELECT c.oid, ROW(c.oid, c.relname, n.nspname, c.relkind, c.relpersistence, c.relreplident,
          c.relrowsecurity, c.relowner, c.relacl) AS facts
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid >= 16384 AND c.relpersistence <> 't' AND c.relkind NOT IN ('t', 'i', 'I', 'S')),
      parts(owner, version) AS (
        SELECT attrelid, xmin FROM pg_catalog.pg_attribute WHERE attrelid >= 16384
        UNION ALL SELECT indrelid, xmin FROM pg_catalog.pg_index WHERE indrelid >= 16384
        UNION ALL SELECT conrelid, xmin FROM pg_catalog.pg_constraint WHERE conrelid >= 16384
        UNION ALL SELECT adrelid, xmin FROM pg_catalog.pg_attrdef
        UNION ALL SELECT tgrelid, xmin FROM pg_catalog.pg_trigger
        UNION ALL SELECT ev_class, xmin FROM pg_catalog.pg_rewrite WHERE oid >= 16384
        UNION ALL SELECT polrelid, xmin FROM pg_catalog.pg_policy
        UNION ALL SELECT inhrelid, xmin FROM pg_catalog.pg_inherits
        UNION ALL SELECT prrelid, xmin FROM pg_catalog.pg_publication_rel),
      others(id, version) AS (
        SELECT oid, xmin FROM pg_catalog.pg_proc WHERE oid >= 16384
        UNION ALL SELECT oid, xmin FROM pg_catalog.pg_operator WHERE oid >= 16384
        UNION ALL SELECT oid, xmin FROM pg_catalog.pg_cast WHERE oid >= 16384
        UNION ALL SELECT oid, xmin FROM pg_catalog.pg_constraint WHERE contypid >= 16384
        UNION ALL SELECT oid, xmin FROM pg_catalog.pg_enum
        UNION ALL SELECT oid, xmin FROM pg_catalog.pg_publication)
      SELECT coalesce(CAST(sum(pg_catalog.hashtextextended(fact, 0)) % 9223372036854775807 AS bigint), 0)
      FROM (
        SELECT CAST(facts AS text) FROM relations
        UNION ALL SELECT CAST(parts AS text) FROM parts JOIN relations ON oid = owner
        UNION ALL SELECT CAST(others AS text) FROM others) everything(fact)
      """;

  private final Connection connection;
  private final Sampler sampler;
  private final Publication publication;

  private long fingerprint;
  private boolean published;
  private Contents contents = new Contents(Set.of(), Map.of());
  private Set<Covered> followed = Set.of();

  /** Open transactions up to this one may have written a table before it was published. */
  private long fence;

  SchemaWatch(Connection connection, Sampler sampler) {
    this.connection = connection;
    this.sampler = sampler;
    publication = new Publication(connection);
  }

  /** Brings the publication up to date, and returns the schema as it is now. */
  Schema poll() throws SQLException {
    long now = fingerprint();
    // Read before each update, so that DDL in the middle of one is met by the next. An update's own
    // DDL is such too, and a second round keeps that from looking like a further change.
    for (int round = 0; round < 2 && (!published || now != fingerprint); round++) {
      fingerprint = now;
      published = publication.update();
      Contents latest = publication.contents();
      if (!latest.equals(contents)) {
        contents = latest;
        fence = sampler.mark();
      }
      now = fingerprint();
      followed = followed.stream().filter(latest.covered()::contains).collect(Collectors.toSet());
    }
    if (followed.size() < contents.covered().size()
        && sampler.take().visibility().showsAllUpTo(fence)) {
      followed = contents.covered();
    }
    return new Schema(
        fingerprint,
        followed.stream().map(Covered::name).collect(Collectors.toSet()),
        contents.roots());
  }

  private long fingerprint() throws SQLException {
    return Query.list(connection, FINGERPRINT, row -> row.getLong(1)).get(0);
  }
}
