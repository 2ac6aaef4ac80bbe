/** What a database says about itself. All that differs between databases is in a dialect. */
@NullMarked
package io.tandem.sql.internal.catalog;

import org.jspecify.annotations.NullMarked;
