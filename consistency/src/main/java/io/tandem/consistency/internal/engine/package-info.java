/** The papers' algorithms, written once for real threads and for exhaustive exploration. */
@NullMarked
package io.tandem.consistency.internal.engine;

import org.jspecify.annotations.NullMarked;
