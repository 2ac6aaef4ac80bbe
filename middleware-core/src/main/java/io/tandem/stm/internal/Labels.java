package io.tandem.stm.internal;

import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What to call an item in the report of a conflict.
 *
 * <p>Most items have no room for a name. But nobody reaches a tree's node except through its root,
 * a queue's link except through one of its ends, or a key's shadow without that of the whole key.
 * So only those have labels, and the report looks for them among what the attempt read.
 */
public final class Labels {
  private static final int MOST_CANDIDATES = 8;
  private static final String UNKNOWN_ROWS = "rows in a database";
  private static final Map<Shadow, Label> SHADOWS =
      Collections.synchronizedMap(new WeakHashMap<>());

  private record Label(String text, boolean isTable, @Nullable Shadow anyWrite) {}

  private Labels() {}

  /** The label of a ref or collection that has been given a name. */
  public static String named(String type, String name) {
    return type + " '" + Objects.requireNonNull(name, "name") + "'";
  }

  /** Labels a shadow for as long as it lives. */
  public static void give(Shadow shadow, String text) {
    give(List.of(shadow), text);
  }

  public static void give(List<Shadow> shadows, String text) {
    Label label = new Label(text, false, null);
    shadows.forEach(shadow -> SHADOWS.put(shadow, label));
  }

  /** Labels the shadow that every writer of a table writes, and those of its whole keys. */
  public static void giveTable(String name, Shadow anyWrite, List<Shadow> keys) {
    String text = "table " + name;
    keys.forEach(key -> SHADOWS.put(key, new Label(text, true, anyWrite)));
    SHADOWS.put(anyWrite, new Label(text, true, null));
  }

  static String of(Versioned item, Attempt attempt, Collection<Shadow> statementReads) {
    if (item instanceof Shadow shadow) {
      Label label = SHADOWS.get(shadow);
      return label != null
          ? label.text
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
  private static String ofKeyValue(Stream<? extends Versioned> reads, Attempt attempt) {
    List<Label> keys = labels(reads).filter(label -> label.anyWrite != null).toList();
    return either(
        keys.stream()
            .filter(
                key -> key.anyWrite != null && !key.anyWrite.isQuietSince(attempt.reads.version))
            .map(Label::text),
        either(keys.stream().map(Label::text), UNKNOWN_ROWS));
  }

  static String ofTablesUsed(Attempt attempt) {
    Stream<Versioned> used = Stream.concat(attempt.reads.items(), attempt.writes.items());
    return either(labels(used).filter(Label::isTable).map(Label::text), UNKNOWN_ROWS);
  }

  private static Stream<Label> labels(Stream<? extends Versioned> items) {
    return items.filter(Shadow.class::isInstance).map(SHADOWS::get).filter(Objects::nonNull);
  }

  private static String either(Stream<String> candidates, String otherwise) {
    List<String> all = candidates.distinct().sorted().toList();
    String some = all.stream().limit(MOST_CANDIDATES).collect(Collectors.joining(" or "));
    return all.isEmpty() ? otherwise : all.size() > MOST_CANDIDATES ? some + " or another" : some;
  }
}
