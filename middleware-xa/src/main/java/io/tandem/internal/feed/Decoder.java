package io.tandem.internal.feed;

import io.tandem.ChangeFeed.Row;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.schema.RowShadows;
import io.tandem.sql.internal.schema.Shadows;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns each commit in the stream into the shadows that it wrote, in bounded memory. */
final class Decoder implements WalStream.Receiver, Pgoutput.Events {
  /** Past this, listeners are told to reload instead. */
  private static final long MAX_ROW_BYTES = 16 << 20;

  private static final int BYTES_PER_ROW = 192;
  private static final int BYTES_PER_VALUE = 80;

  private final Pgoutput pgoutput = new Pgoutput();
  private final Follower feed;
  private final Shadows shadows;
  private final Connection catalog;
  private final Backlog backlog;

  private RowShadows rowShadows;
  private Delivery commit = new Delivery();
  private @Nullable Announcement announcement;
  private boolean inTransaction;

  Decoder(Follower feed, Connection catalog, Backlog backlog) {
    this.feed = feed;
    this.catalog = catalog;
    this.backlog = backlog;
    shadows = feed.database.shadows();
    rowShadows = new RowShadows(feed.database.dialect(), shadows, catalog);
  }

  @Override
  public void message(ByteBuffer message) throws SQLException {
    pgoutput.read(message, this);
  }

  @Override
  public void caughtUp(long position) {
    if (!inTransaction) {
      backlog.skipTo(position);
    }
  }

  @Override
  public void begin(int transaction) {
    inTransaction = true;
    announcement = null;
    commit = new Delivery();
    commit.transaction = transaction;
    if (!rowShadows.isCurrent()) {
      rowShadows = new RowShadows(feed.database.dialect(), shadows, catalog);
    }
  }

  @Override
  public void row(
      TableName table, Map<String, @Nullable String> before, Map<String, @Nullable String> after) {
    if (!before.isEmpty()) {
      rowShadows.add(table, before, commit.shadows);
    }
    if (!after.isEmpty()) {
      rowShadows.add(table, after, commit.shadows);
    }
    TableName root = rootOf(table);
    if (!commit.needsReload && feed.options.isListenedTo(root.schema(), root.name())) {
      commit.rows.add(new Row(root.schema(), root.name(), before, after));
      commit.rowBytes += BYTES_PER_ROW + bytes(before) + bytes(after);
      if (commit.rowBytes > MAX_ROW_BYTES) {
        giveUpRows();
      }
    }
  }

  private static long bytes(Map<String, @Nullable String> row) {
    long bytes = 0;
    for (String value : row.values()) {
      bytes += BYTES_PER_VALUE + (value == null ? 0 : value.length());
    }
    return bytes;
  }

  @Override
  public void truncate(TableName table) {
    rowShadows.add(table, Map.of(), commit.shadows);
    TableName root = rootOf(table);
    if (feed.options.isListenedTo(root.schema(), root.name())) {
      giveUpRows();
    }
  }

  private TableName rootOf(TableName table) {
    return feed.schema.roots().getOrDefault(table, table);
  }

  private void giveUpRows() {
    commit.needsReload = true;
    commit.rows.clear();
    commit.rowBytes = 0;
  }

  @Override
  public void announce(Announcement given) {
    announcement = given;
  }

  @Override
  public void commit(long position) {
    inTransaction = false;
    commit.position = position;
    Announcement said = announcement;
    if (said == null && commit.shadows.isEmpty()) {
      backlog.skipTo(position);
    } else if (said == null) {
      backlog.add(commit, rowShadows::isCurrent);
    } else if (feed.own.made(said)) {
      commitOwn(said);
    } else {
      addAnnounced(said);
    }
  }

  private void addAnnounced(Announcement said) {
    commit.shadows.clear();
    said.shadows().forEach(id -> commit.shadows.add(shadows.withId(id)));
    backlog.add(commit, () -> said.fingerprint() == feed.schema.fingerprint());
  }

  /** It stamps its own shadows. They are held again only so that listeners seem part of it. */
  private void commitOwn(Announcement said) {
    long position = commit.position;
    if (commit.rows.isEmpty() && !commit.needsReload) {
      backlog.skipTo(position);
    } else {
      commit.ticket = said.ticket();
      addAnnounced(said);
    }
    if (backlog.holdAll()) {
      feed.own.reached(said.ticket(), position);
    }
  }
}
