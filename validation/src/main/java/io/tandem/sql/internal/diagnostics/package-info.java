/** Counts and explains commits, conflicts and widened statements. */
@NullMarked
package io.tandem.sql.internal.diagnostics;

import org.jspecify.annotations.NullMarked;
