package io.tandem.sql.internal.cluster;

import io.tandem.sql.internal.catalog.TableName;
import io.tandem.stm.Tx;
import io.tandem.stm.internal.bridge.Shadow;
import java.time.Duration;
import java.util.Collection;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Stamps the shadows of every commit in a database, in commit order, a little after the event. */
public interface Feed {
  /** Whether every commit older than the staleness bound has been stamped. */
  boolean isFresh();

  /** False while it reconnects or its listeners reload. It then stamps the whole database. */
  boolean isUp();

  /** Whether reads that write nothing must see every commit before them too. */
  boolean isAlwaysCurrent();

  /** Whether it hears of every change to a table or view, whoever makes it. */
  boolean follows(TableName table);

  /** Throws on the feed's own thread, where waiting for the feed would never end. */
  void checkNotListener();

  /**
   * Waits until every commit so far is stamped.
   *
   * @param goOn asked now and then; the wait ends with false if it says no, or after the {@link
   *     #timeout}
   */
  boolean barrier(BooleanSupplier goOn);

  /** The same for the commits up to a position in the log. */
  boolean barrier(long position, BooleanSupplier goOn);

  /** The longest that a barrier takes. */
  Duration timeout();

  /** Why it last stopped, if it has. */
  @Nullable Throwable trouble();

  /**
   * Returns a message for the transaction to put in the log, which tells the other JVMs what it
   * wrote. From now on its memory stays held, after its commit, until the feed has reached it.
   */
  byte[] announce(Tx transaction, Collection<Shadow> written);
}
