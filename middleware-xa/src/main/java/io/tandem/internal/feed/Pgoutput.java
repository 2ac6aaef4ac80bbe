package io.tandem.internal.feed;

import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.postgres.PostgresLog;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads version 1 of PostgreSQL's logical replication messages. */
final class Pgoutput {
  private final Map<Integer, Relation> relations = new HashMap<>();

  /** What the messages say. Only committed transactions come, each whole, in commit order. */
  interface Events {
    void begin(int transaction);

    /** As {@link io.tandem.ChangeFeed.Row}. */
    void row(
        TableName table, Map<String, @Nullable String> before, Map<String, @Nullable String> after);

    void truncate(TableName table);

    void announce(Announcement announcement);

    void commit(long position) throws SQLException;
  }

  private record Relation(TableName name, List<String> columns, Set<String> identity) {}

  void read(ByteBuffer in, Events events) throws SQLException {
    byte type = in.get();
    switch (type) {
      case 'B' -> events.begin(skip(in, 2 * Long.BYTES).getInt());
      case 'C' -> events.commit(skip(in, 1 + Long.BYTES).getLong());
      case 'R' -> relations.put(in.getInt(), readRelation(in));
      case 'I', 'U', 'D' -> readRow(in, events);
      case 'T' -> {
        int count = in.getInt();
        for (skip(in, 1); count > 0; count--) {
          events.truncate(relation(in).name);
        }
      }
      case 'M' -> {
        boolean transactional = in.get() == 1;
        if (transactional && string(skip(in, Long.BYTES)).equals(PostgresLog.PREFIX)) {
          Announcement.read(skip(in, Integer.BYTES)).ifPresent(events::announce);
        }
      }
      case 'O', 'Y' -> {
        // Neither a commit's origin nor a type's name matters.
      }
      default -> throw new SQLException("Unknown replication message " + (char) type, "08P01");
    }
  }

  private static Relation readRelation(ByteBuffer in) {
    TableName name = new TableName(string(in), string(in));
    List<String> columns = new ArrayList<>();
    Set<String> identity = new HashSet<>();
    for (int left = skip(in, 1).getShort(); left > 0; left--) {
      boolean identifies = (in.get() & 1) != 0;
      String column = string(in);
      skip(in, 2 * Integer.BYTES);
      columns.add(column);
      if (identifies) {
        identity.add(column);
      }
    }
    return new Relation(name, columns, identity);
  }

  private Relation relation(ByteBuffer in) {
    return Objects.requireNonNull(relations.get(in.getInt()), "A row of an undescribed table");
  }

  private void readRow(ByteBuffer in, Events events) {
    boolean update = in.get(in.position() - 1) == 'U';
    Relation relation = relation(in);
    Map<String, @Nullable String> before = new LinkedHashMap<>();
    Map<String, @Nullable String> after = new LinkedHashMap<>();
    while (in.hasRemaining()) {
      readTuple(in, relation, in.get() == 'N' ? after : before);
    }
    if (update && before.isEmpty()) {
      // The old identity is sent only if it has changed.
      before.putAll(after);
    }
    // Other columns come as NULL, whatever they were.
    before.keySet().retainAll(relation.identity);
    events.row(
        relation.name, Collections.unmodifiableMap(before), Collections.unmodifiableMap(after));
  }

  private static void readTuple(
      ByteBuffer in, Relation relation, Map<String, @Nullable String> into) {
    for (String column : relation.columns.subList(0, in.getShort())) {
      byte kind = in.get();
      if (kind != 'u') {
        into.put(column, kind == 'n' ? null : text(in, in.getInt()));
      }
    }
  }

  private static String string(ByteBuffer in) {
    int length = 0;
    while (in.get(in.position() + length) != 0) {
      length++;
    }
    String text = text(in, length);
    skip(in, 1);
    return text;
  }

  private static String text(ByteBuffer in, int length) {
    byte[] bytes = new byte[length];
    in.get(bytes);
    return new String(bytes, StandardCharsets.UTF_8);
  }

  private static ByteBuffer skip(ByteBuffer in, int bytes) {
    return in.position(in.position() + bytes);
  }
}
