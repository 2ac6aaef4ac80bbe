/**
 * The engine: TL2 with deferred updates. Other modules reach it only through the bridge.
 *
 * <p>To follow one transaction, read {@code Transaction} (the rerun loop), {@code MemoryAttempt}
 * (reads and writes), {@code Ending} (the two ways to end, and their handlers) and {@code Commit}
 * (the protocol). {@code StoreAttempt} adds the reads and writes of shadows.
 */
@NullMarked
package io.tandem.stm.internal.engine;

import org.jspecify.annotations.NullMarked;
