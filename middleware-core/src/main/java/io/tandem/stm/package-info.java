/**
 * Transactional memory. Start at {@link io.tandem.stm.Atomic}.
 *
 * <p>Transactions are strictly serializable and opaque: no attempt, not even one that will be
 * rerun, sees a state that was never committed. Values held in refs and collections must be
 * immutable.
 */
@NullMarked
package io.tandem.stm;

import org.jspecify.annotations.NullMarked;
