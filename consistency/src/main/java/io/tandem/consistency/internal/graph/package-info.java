/** Finds a total order that meets a set of constraints, or the cycles that rule one out. */
@NullMarked
package io.tandem.consistency.internal.graph;

import org.jspecify.annotations.NullMarked;
