package io.tandem;

import io.tandem.internal.feed.FeedOptions;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a Tandem follows what other JVMs and clients commit to its PostgreSQL database. Immutable.
 *
 * <p>With a feed in each JVM, transactions that write are strictly serializable across all of them,
 * even if they read from caches. One that only reads sees one consistent state, which includes its
 * own Tandem's commits and is no older than the {@linkplain #maxStaleness bound}. A write by any
 * other client reaches every cache within that bound. While the feed is late, caches are bypassed,
 * and what cannot be validated waits and then throws {@link io.tandem.stm.RolledBackException}.
 */
public sealed interface ChangeFeed permits FeedOptions {
  /**
   * The default options.
   *
   * @param jdbcUrl of the server itself, and not of a pooler in front of it
   */
  static ChangeFeed from(String jdbcUrl) {
    return FeedOptions.of(jdbcUrl);
  }

  /** Sets the role for the feed's connections, in place of the URL's. It needs REPLICATION. */
  ChangeFeed credentials(String user, String password);

  /**
   * Sets how far a cache hit may be behind the database. The default is one second.
   *
   * @throws IllegalArgumentException unless it is from 10 ms to one day
   */
  ChangeFeed maxStaleness(Duration bound);

  /**
   * Makes every transaction that uses a cache see all commits that came before it. That costs one
   * round trip, which concurrent threads share.
   */
  ChangeFeed alwaysCurrent();

  /** Adds a listener. Listeners are called in the order they were added. */
  ChangeFeed listener(Listener listener);

  /**
   * Keeps refs and collections in step with tables.
   *
   * <p>Reloads and changes come one at a time on the feed's thread, each inside a transaction that
   * may be rerun. They cannot use the Tandem's data source or caches, and all its SQL waits while
   * they run.
   */
  interface Listener {
    /**
     * Rebuilds memory from scratch: during {@code build()}, and again whenever changes were missed.
     * If it throws, the feed stays down and tries again.
     *
     * @param snapshot a read-only view of the moment from which {@link #changed} goes on. Do not
     *     commit, close or keep it.
     */
    void reload(Connection snapshot) throws Exception;

    /**
     * Takes one commit's changes, in commit order. What it writes to memory appears together with
     * the invalidation of cached rows. If it throws, its writes are dropped and a reload follows.
     *
     * @param local whether this Tandem made the commit, in which case memory already has whatever
     *     that transaction wrote to it
     */
    void changed(List<Row> rows, boolean local) throws Exception;

    /**
     * Whether to hear of a table. Any thread may ask, and the answer must not change. By default it
     * is always yes.
     */
    default boolean follows(String schema, String table) {
      return true;
    }
  }

  /**
   * An inserted, updated or deleted row. Values are by column name, as PostgreSQL prints them, and
   * null for NULL. Generated columns are left out.
   *
   * @param table for a row in a partition, the partitioned table at the top
   * @param before empty for an insert; otherwise the primary key, or whichever columns the table's
   *     REPLICA IDENTITY names
   * @param after empty for a delete; it may lack a long value that an update left alone
   */
  record Row(
      String schema,
      String table,
      Map<String, @Nullable String> before,
      Map<String, @Nullable String> after) {}
}
