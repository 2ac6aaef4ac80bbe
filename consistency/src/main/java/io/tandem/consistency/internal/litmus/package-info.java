/** Runs small programs in every interleaving. */
@NullMarked
package io.tandem.consistency.internal.litmus;

import org.jspecify.annotations.NullMarked;
