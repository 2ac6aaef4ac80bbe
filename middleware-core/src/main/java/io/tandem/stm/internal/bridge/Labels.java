package io.tandem.stm.internal.bridge;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/** What to call shadows in the report of a conflict. */
public final class Labels {
  private static final Map<Shadow, Label> SHADOWS =
      Collections.synchronizedMap(new WeakHashMap<>());

  /**
   * Only that of a table's whole key has {@code anyWrite}, which each writer of the table writes.
   */
  public record Label(String text, boolean isTable, @Nullable Shadow anyWrite) {}

  private Labels() {}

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

  public static @Nullable Label of(Shadow shadow) {
    return SHADOWS.get(shadow);
  }
}
