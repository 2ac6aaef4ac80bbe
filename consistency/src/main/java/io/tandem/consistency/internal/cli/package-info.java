/** The {@code consistency} command. */
@NullMarked
package io.tandem.consistency.internal.cli;

import org.jspecify.annotations.NullMarked;
