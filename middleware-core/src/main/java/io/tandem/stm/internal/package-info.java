/**
 * The engine: TL2 with deferred updates. Not for use outside Tandem.
 *
 * <p>To follow one transaction, read {@code Transaction} (the rerun loop), {@code Attempt} (reads
 * and writes), {@code Ending} (the two ways to end, and their handlers) and {@code Commit} (the
 * protocol).
 */
@NullMarked
package io.tandem.stm.internal;

import org.jspecify.annotations.NullMarked;
