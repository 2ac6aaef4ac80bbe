/**
 * From a statement to the shadows that it reads and writes. {@code Planner} works once for each SQL
 * text, and {@code Binder} once for each execution. Whatever either is unsure of, it widens.
 */
@NullMarked
package io.tandem.sql.internal.footprint;

import org.jspecify.annotations.NullMarked;
