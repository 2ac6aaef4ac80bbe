/**
 * From a statement to the shadows that it reads and writes. {@code Planner} works once for each SQL
 * text. {@code Binder} works for each execution, unless a {@code Stencil} of its work fits.
 * Whatever they are unsure of, they widen.
 */
@NullMarked
package io.tandem.sql.internal.footprint;

import org.jspecify.annotations.NullMarked;
