/** The insides of the transactional maps and queue, built from the engine's cells. */
@NullMarked
package io.tandem.stm.internal.collection;

import org.jspecify.annotations.NullMarked;
