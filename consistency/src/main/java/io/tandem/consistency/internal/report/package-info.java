/** Verdicts as plain words, JSON and Graphviz. */
@NullMarked
package io.tandem.consistency.internal.report;

import org.jspecify.annotations.NullMarked;
