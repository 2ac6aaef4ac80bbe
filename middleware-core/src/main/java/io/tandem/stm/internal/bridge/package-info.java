/**
 * All that SQL, caches and frameworks know of transactional memory. Not for use outside Tandem.
 *
 * <p>A store joins an {@code Attempt} as its {@code Participant}, and reads and writes {@code
 * Shadow}s there. The engine implements the interfaces, apart from those that it calls back, and
 * the package {@code entry} hands out its objects. This package depends on no other internal one.
 */
@NullMarked
package io.tandem.stm.internal.bridge;

import org.jspecify.annotations.NullMarked;
