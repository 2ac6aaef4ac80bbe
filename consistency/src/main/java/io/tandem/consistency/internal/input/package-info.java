/** Readers of Jepsen's EDN and JSON, and of textbook notation. */
@NullMarked
package io.tandem.consistency.internal.input;

import org.jspecify.annotations.NullMarked;
