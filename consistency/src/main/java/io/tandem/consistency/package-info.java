/**
 * Checks a recorded {@link io.tandem.consistency.History} against a consistency {@link
 * io.tandem.consistency.Model}.
 */
@NullMarked
package io.tandem.consistency;

import org.jspecify.annotations.NullMarked;
