/** Runs random list-append transactions and records every attempt. */
@NullMarked
package io.tandem.consistency.internal.stress;

import org.jspecify.annotations.NullMarked;
