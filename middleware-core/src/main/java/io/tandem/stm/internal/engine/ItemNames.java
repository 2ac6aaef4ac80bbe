package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Labels;
import io.tandem.stm.internal.bridge.Labels.Label;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What to call an item in the report of a conflict.
 *
 * <p>Most items have no room for a name. But nobody reaches a tree's node except through its root,
 * a queue's link except through one of its ends, or a key's shadow without that of the whole key.
 * So only those have labels, and the report looks for them among what the attempt read.
 */
public final class ItemNames {
  private static final int MOST_CANDIDATES = 8;
  private static final String UNKNOWN_ROWS = "rows in a database";

  private ItemNames() {}

  /** The label of a ref or collection that has been given a name. */
  public static String named(String type, String name) {
    return type + " '" + Objects.requireNonNull(name, "name") + "'";
  }

  static String of(Versioned item, MemoryAttempt attempt, Collection<Shadow> statementReads) {
    if (item instanceof ShadowItem shadow) {
      Label label = Labels.of(shadow);
      return label != null
          ? label.text()
          : ofKeyValue(
              statementReads.isEmpty() ? attempt.reads.items() : statementReads.stream(), attempt);
    }
    Class<?> entrance = item instanceof Cell<?> cell ? cell.entrance() : null;
    return entrance == null
        ? item.toString()
        : either(
            attempt.reads.items().filter(entrance::isInstance).map(Object::toString),
            "a collection");
  }

  /** Of the tables that were read by key, one that nobody has written since is not to blame. */
  private static String ofKeyValue(Stream<?> reads, MemoryAttempt attempt) {
    List<Label> keys = labels(reads).filter(label -> label.anyWrite() != null).toList();
    return either(
        keys.stream()
            .filter(
                key ->
                    key.anyWrite() != null && !key.anyWrite().isQuietSince(attempt.reads.version))
            .map(Label::text),
        either(keys.stream().map(Label::text), UNKNOWN_ROWS));
  }

  static String ofTablesUsed(MemoryAttempt attempt) {
    Stream<Versioned> used = Stream.concat(attempt.reads.items(), attempt.writes.items());
    return either(labels(used).filter(Label::isTable).map(Label::text), UNKNOWN_ROWS);
  }

  private static Stream<Label> labels(Stream<?> items) {
    return items
        .filter(ShadowItem.class::isInstance)
        .map(item -> Labels.of((ShadowItem) item))
        .filter(Objects::nonNull);
  }

  private static String either(Stream<String> candidates, String otherwise) {
    List<String> all = candidates.distinct().sorted().toList();
    String some = all.stream().limit(MOST_CANDIDATES).collect(Collectors.joining(" or "));
    return all.isEmpty() ? otherwise : all.size() > MOST_CANDIDATES ? some + " or another" : some;
  }
}
