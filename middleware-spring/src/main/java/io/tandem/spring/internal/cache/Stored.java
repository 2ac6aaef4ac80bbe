package io.tandem.spring.internal.cache;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What a cache keeps for a key.
 *
 * @param content the value, or its bytes in a cache that copies
 * @param hasGrown whether a caller has loaded a lazy association into it, by SQL that its entry
 *     knows nothing of; null unless it was built from entities
 */
record Stored(@Nullable Object content, @Nullable BooleanSupplier hasGrown) {
  /** A value that is put may have been built from anything. */
  static Stored put(@Nullable Object content) {
    return new Stored(content, Entities.present().watchLazyParts(content));
  }

  boolean fromEntities() {
    return hasGrown != null;
  }

  /** No SQL has told the entry of unflushed changes either, but the method would see them. */
  boolean isUsable() {
    return hasGrown == null
        || !(hasGrown.getAsBoolean() || Entities.present().hasUnflushedWrites());
  }
}
