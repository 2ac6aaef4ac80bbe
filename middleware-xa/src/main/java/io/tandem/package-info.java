/** Puts memory and SQL in one transaction. Start at {@link io.tandem.Tandem}. */
@NullMarked
package io.tandem;

import org.jspecify.annotations.NullMarked;
