/**
 * Binds one execution's values to a plan, which gives the shadows that it reads and writes. {@code
 * Footprints} is the way in. {@code Binder} does the work, unless a {@code Stencil} of its work
 * fits.
 */
@NullMarked
package io.tandem.sql.internal.footprint;

import org.jspecify.annotations.NullMarked;
